//! Whole runs with clocks that have memory, against a plain simulation with a value for every clock.

use rand_distr::{Distribution as _, Gamma, LogNormal, Normal, Pareto, Weibull};
use seldom_model::{Chooser, Distribution, Expr, Semantics};
use seldom_sim::{Compiled, Observer};
use seldom_splitting::{Process, Stream};
use statrs::statistics::Statistics;

use crate::generate::{ALL_LAWS, Case};
use crate::{observer, parse, stream};

const HORIZON: f64 = 4.1;

/// By other means than the simulator's.
fn draw(distribution: Distribution, random: &mut Stream) -> f64 {
    let uniform = random.uniform();
    let mut gamma = |shape, scale| Gamma::new(shape, scale).unwrap().sample(random);
    match distribution {
        Distribution::Exponential { rate } => -(1.0 - uniform).ln() / rate,
        Distribution::Erlang { phases, rate } => gamma(phases.into(), 1.0 / rate),
        Distribution::Hyperexponential { p, first, second } => {
            gamma(1.0, 1.0 / if uniform < p { first } else { second })
        }
        Distribution::Gamma { shape, scale } => gamma(shape, scale),
        Distribution::Weibull { shape, scale } => {
            Weibull::new(scale, shape).unwrap().sample(random)
        }
        Distribution::Rayleigh { sigma } => sigma * gamma(1.0, 2.0).sqrt(),
        Distribution::Lognormal { mean, deviation } => {
            LogNormal::new(mean, deviation).unwrap().sample(random)
        }
        Distribution::Pareto { shape, scale } => Pareto::new(scale, shape).unwrap().sample(random),
        Distribution::Normal { mean, deviation, floor } => {
            Normal::new(mean, deviation).unwrap().sample(random).max(floor)
        }
        Distribution::Uniform { low, high } => low + (high - low) * uniform,
        Distribution::Dirac { time } => time,
    }
}

struct Drawn<'r>(&'r mut Stream);

impl Chooser for Drawn<'_> {
    fn choose(&mut self, weights: &[f64]) -> usize {
        self.0.weighted(weights.iter().copied())
    }
}

/// Up to the horizon: the events, the time in the goal, and the integral of the importance.
#[derive(Default)]
struct Summary {
    time: f64,
    totals: [f64; 3],
}

impl Summary {
    /// Stays in a state until `end`, and gives whether that is before the horizon.
    fn stay(&mut self, end: f64, goal: bool, importance: f64) -> bool {
        let duration = end.min(HORIZON) - self.time;
        let earned = [1.0, duration * f64::from(goal), duration * importance];
        self.totals.iter_mut().zip(earned).for_each(|(total, earned)| *total += earned);
        self.time = end;
        end < HORIZON
    }
}

fn plain_run(semantics: &Semantics, observer: &Observer, random: &mut Stream) -> [f64; 3] {
    let clocks = &semantics.model().clocks;
    let mut expiries: Vec<f64> = clocks.iter().map(|it| draw(it.distribution, random)).collect();
    let mut outcome = semantics.start(&mut Drawn(random)).unwrap();
    let mut summary = Summary::default();
    loop {
        for &clock in &outcome.effects.resets {
            expiries[clock] = summary.time + draw(clocks[clock].distribution, random);
        }
        let state = &outcome.state;
        let next = (0..clocks.len())
            .filter(|&clock| semantics.weight(clock, state).unwrap() > 0.0)
            .min_by(|&one, &other| expiries[one].total_cmp(&expiries[other]))
            .unwrap();
        let (goal, importance) = (observer.goal.holds(state), observer.importance.value(state));
        if !summary.stay(expiries[next], goal.unwrap(), importance.unwrap()) {
            return summary.totals;
        }
        outcome = semantics.fire(next, state, &mut Drawn(random)).unwrap();
    }
}

fn compiled_run(process: &mut Compiled, resample: bool, random: &mut Stream) -> [f64; 3] {
    let (mut state, mut summary) = (process.start(random).unwrap(), Summary::default());
    loop {
        if resample {
            process.resample(&mut state, random);
        }
        let seen = process.observe(&state);
        let end = summary.time + process.step(&mut state, random).unwrap().duration;
        if !summary.stay(end, seen.goal, seen.importance) {
            return summary.totals;
        }
    }
}

/// Each of the 48 differences may be 4.8 standard errors, for a false alarm with probability 1e-4.
/// That is less than 4% of the number of events.
#[test]
fn runs_agree_with_a_plain_simulation_whether_or_not_clocks_are_resampled() {
    const RUNS: usize = 6000;
    for (seed, modules) in [(0, 1), (1, 1), (2, 1), (3, 1), (4, 2), (6, 2), (8, 3), (9, 5)] {
        let Case { model, observer, .. } = Case::iosa(seed, modules, ALL_LAWS);
        let (semantics, mut random) = (Semantics::new(&model), stream(seed));
        let mut process = Compiled::new(&model, &observer).unwrap();
        let plain: Vec<_> =
            (0..RUNS).map(|_| plain_run(&semantics, &observer, &mut random)).collect();
        for resample in [false, true] {
            let fast: Vec<_> =
                (0..RUNS).map(|_| compiled_run(&mut process, resample, &mut random)).collect();
            for total in 0..3 {
                let [plain, fast] = [&plain, &fast].map(|runs| runs.iter().map(|run| run[total]));
                let allowed = 4.8
                    * ((plain.clone().variance() + fast.clone().variance()) / RUNS as f64).sqrt();
                let (plain, fast) = (plain.mean(), fast.mean());
                assert!(
                    (plain - fast).abs() <= allowed,
                    "seed {seed}, total {total}: {fast} for {plain}"
                );
                assert!(total > 0 || allowed < 0.04 * plain, "seed {seed}: {allowed} of {plain}");
            }
        }
    }
}

#[test]
fn tied_clocks_fire_in_the_order_of_their_declaration() {
    for clocks in [3, 20, 70] {
        let last = clocks - 1;
        // The transitions are listed in the opposite order.
        let model = parse(&format!(
            "module M  fired: [0..{last}];
               for i in 0..{last} {{ c{{i}}: clock; }}
               for i in 0..{last} {{ [] @ c{{{last} - i}} -> (fired' = {last} - i) & (c{{{last} - i}}' = dirac(0.1)); }}
             endmodule"
        ));
        let mut process = Compiled::new(&model, &observer(&model, "S(fired == 1)")).unwrap();
        let mut random = stream(0);
        let mut state = process.start(&mut random).unwrap();
        for event in 0..30 * clocks {
            if event % 7 == 0 {
                process.resample(&mut state, &mut random);
            }
            let duration = process.step(&mut state, &mut random).unwrap().duration;
            assert_eq!(process.variables(&state), [event % clocks]);
            assert_eq!(duration > 0.0, event % clocks == 0);
        }
    }
}

#[test]
fn importance_reads_the_time_and_the_age_of_a_running_clock() {
    let model = parse(
        "module M  on: bool init true;  slow: clock;  fast: clock;
           [] on @ slow -> (on' = false) & (slow' = dirac(5));
           [] @ fast -> (fast' = dirac(2));
         endmodule",
    );
    let importance = Expr::Age(0) * 100.0.into() + Expr::Age(1) * 10.0.into() + Expr::Time;
    let observer = Observer { importance, ..observer(&model, "S(on)") };
    let (mut process, mut random) = (Compiled::new(&model, &observer).unwrap(), stream(0));
    let mut state = process.start(&mut random).unwrap();
    for expected in [202.0, 404.0, 15.0, 6.0] {
        process.step(&mut state, &mut random).unwrap();
        assert_eq!(process.observe(&state).importance, expected);
    }
}
