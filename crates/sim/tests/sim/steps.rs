//! Single steps: each is legal, and each comes as often and as soon as it should.
//!
//! The statistical checks of this file together raise a false alarm with probability below 1e-4.
//! They would catch an error of 1% in the sojourn times, or of a few percent in the frequencies.

use std::collections::BTreeMap;

use seldom_model::{Expr, Semantics, Timing};
use seldom_sim::{Compiled, Tabulated};
use seldom_splitting::{Process, Stream};
use statrs::distribution::{ChiSquared, ContinuousCDF};

use crate::generate::{ALL_LAWS, Case, EXPONENTIAL};
use crate::stream;

/// The rate of each pair of next state and marks.
type Law = BTreeMap<(Vec<i32>, u8), f64>;

const DRAWS: f64 = 4000.0;

fn law(case: &Case, semantics: &Semantics, state: &[i32]) -> Law {
    let mut law = Law::new();
    for edge in semantics.moves(state).unwrap() {
        let outcome = edge.outcome.unwrap();
        let marks = (case.observer.events.iter())
            .filter(|(_, kind)| {
                kind.labels(&outcome.effects.actions) && kind.when.holds(state).unwrap()
            })
            .map(|(marks, _)| marks.0);
        *law.entry((outcome.state, marks.sum())).or_default() += edge.rate;
    }
    law
}

/// What the states at which many steps were drawn have shown.
#[derive(Default)]
struct Comparison {
    chi_square: f64,
    freedom: f64,
    /// The sum of the sojourn times, each over its mean, and their number.
    sojourns: f64,
    draws: f64,
}

impl Comparison {
    /// Checks a run of `steps`, and the whole law of a step at four of its states.
    fn walk<P: Process>(&mut self, case: &Case, mut process: P, steps: usize) {
        let (semantics, mut random, seed) =
            (Semantics::new(&case.model), stream(case.seed), case.seed);
        let mut state = process.start(&mut random).unwrap();
        let starts = semantics.starts().unwrap();
        assert!(starts.iter().any(|(_, start)| start == process.variables(&state)), "seed {seed}");
        for step in 0..steps {
            let before = process.variables(&state).to_vec();
            let (seen, value) =
                (process.observe(&state), |expr: &Expr| expr.value(&before).unwrap());
            assert_eq!(seen.goal, value(&case.observer.goal) != 0.0, "seed {seed}");
            assert_eq!(seen.ends, value(&case.observer.ends) != 0.0, "seed {seed}");
            assert!(
                (seen.importance - value(&case.observer.importance)).abs() < 1e-9,
                "seed {seed}"
            );

            let law = law(case, &semantics, &before);
            if case.model.is_memoryless() && step % (steps / 4) == 0 {
                self.draw(&mut process, &state, law.clone(), &mut random);
            }
            if step % 3 == 0 {
                process.resample(&mut state, &mut random);
            }
            let made = process.step(&mut state, &mut random).unwrap();
            let after = (process.variables(&state).to_vec(), made.marks.0);
            assert!(law.contains_key(&after), "seed {seed}: from {before:?} to {after:?}");
            if case.model.timing == Timing::Steps && case.observer.exact_times {
                assert_eq!(made.duration, 1.0, "seed {seed}");
            }
        }
    }

    /// A simulator may leave out events that change nothing, so these count as part of the sojourn.
    fn draw<P: Process>(
        &mut self,
        process: &mut P,
        from: &P::State,
        mut law: Law,
        random: &mut Stream,
    ) {
        let idle = (process.variables(from).to_vec(), 0);
        law.remove(&idle);
        let total: f64 = law.values().sum();
        let mut counts: BTreeMap<_, f64> = law.keys().map(|key| (key, 0.0)).collect();
        for _ in 0..DRAWS as usize {
            let (mut state, mut reached) = (from.clone(), idle.clone());
            while reached == idle {
                let step = process.step(&mut state, random).unwrap();
                self.sojourns += step.duration * total;
                reached = (process.variables(&state).to_vec(), step.marks.0);
            }
            *counts.get_mut(&reached).expect("a legal step") += 1.0;
        }
        // Neighbours are merged until the chi-square law holds for their count.
        let mut bins = vec![(0.0, 0.0)];
        for (rate, count) in law.values().zip(counts.values()) {
            match bins.last_mut().unwrap() {
                (expected @ ..50.0, found) => {
                    (*expected, *found) = (*expected + DRAWS * rate / total, *found + count)
                }
                _ => bins.push((DRAWS * rate / total, *count)),
            }
        }
        bins.retain(|&(expected, _)| expected >= 20.0);
        if bins.len() > 1 {
            let scale = bins.iter().map(|bin| bin.1).sum::<f64>()
                / bins.iter().map(|bin| bin.0).sum::<f64>();
            let term = |&(expected, found): &(f64, f64)| {
                (found - scale * expected).powi(2) / (scale * expected)
            };
            let (chi_square, freedom) = (bins.iter().map(term).sum(), (bins.len() - 1) as f64);
            assert_likely(chi_square, freedom, 1e-8);
            self.chi_square += chi_square;
            self.freedom += freedom;
        }
        self.draws += DRAWS;
    }

    fn conclude(&self) {
        assert_likely(self.chi_square, self.freedom, 1e-6);
        // A sojourn's deviation is at most its mean.
        let mean = self.sojourns / self.draws;
        assert!((mean - 1.0).abs() < 5.0 / self.draws.sqrt(), "sojourns are {mean} of their mean");
    }
}

fn assert_likely(chi_square: f64, freedom: f64, level: f64) {
    let tail = ChiSquared::new(freedom).unwrap().sf(chi_square);
    assert!(tail > level, "a chi-square of {chi_square} with {freedom} degrees of freedom");
}

/// The seed and the modules of each model, and the steps of its run.
fn sizes() -> impl Iterator<Item = (u64, usize, usize)> {
    let small = (0..24).map(|seed| (seed, 1 + seed as usize % 6, 200));
    small.chain([(24, 24, 40), (25, 24, 40), (26, 70, 40)])
}

fn assert_chains_agree(generate: impl Fn(u64, usize) -> Case) {
    let (mut compiled, mut tabulated) = (Comparison::default(), Comparison::default());
    for (seed, modules, steps) in sizes() {
        let case = generate(seed, modules);
        compiled.walk(&case, Compiled::new(&case.model, &case.observer).unwrap(), steps);
        if modules < 70 {
            tabulated.walk(&case, Tabulated::new(&case.model, &case.observer).unwrap(), steps);
        }
    }
    compiled.conclude();
    tabulated.conclude();
}

#[test]
fn automata_with_exponential_clocks_agree() {
    assert_chains_agree(|seed, modules| Case::iosa(seed, modules, EXPONENTIAL));
}

#[test]
fn continuous_time_chains_agree() {
    assert_chains_agree(|seed, modules| Case::chain(seed, modules, "ctmc"));
}

#[test]
fn discrete_time_chains_agree() {
    assert_chains_agree(|seed, modules| Case::chain(seed, modules, "dtmc"));
}

#[test]
fn automata_with_any_clocks_make_legal_steps_and_have_no_table() {
    for (seed, modules, steps) in sizes() {
        let case = Case::iosa(seed, modules, ALL_LAWS);
        assert!(Tabulated::new(&case.model, &case.observer).is_none());
        Comparison::default().walk(
            &case,
            Compiled::new(&case.model, &case.observer).unwrap(),
            steps,
        );
    }
}

#[test]
fn a_large_family_of_like_components_makes_legal_steps() {
    let case = Case::crew();
    Comparison::default().walk(&case, Compiled::new(&case.model, &case.observer).unwrap(), 160);
}
