//! SIN, SOS and GOS, on models and on a single queue whose distribution is known.

use rand::RngExt;
use seldom::{Engine, Error, Estimate, Model, Question, Settings, Simulator, Stop};
use serde_json::{Value, json};

const MM1: &str = include_str!("../../models/mm1.sa");
const ENGINES: [Engine; 3] = [Engine::Sin, Engine::Sos, Engine::Gos];

fn estimate(name: &str, text: &str, property: &str, settings: Settings) -> Result<Estimate, Error> {
    let model = Model::parse(name, text, &[])?;
    model.estimate(&model.property(property)?, &settings)
}

fn settings(engine: Engine, rel_error: f64) -> Settings {
    with(engine, json!({"rel_error": rel_error, "max_events": null}))
}

fn with(engine: Engine, mut changes: Value) -> Settings {
    (changes["engine"], changes["confidence"]) = (json!(engine), json!(0.999));
    crate::settings(&changes)
}

/// Each call raises a false alarm with probability 0.001.
fn assert_found(result: &Estimate, exact: f64) {
    assert!(result.converged && result.stop == Stop::Precision, "{:?}", result.warnings);
    assert!((result.lower..=result.upper).contains(&exact), "{result:?} misses {exact:e}");
}

#[test]
fn all_find_the_full_mm1_85() {
    for engine in ENGINES {
        let result = estimate("mm1.sa", MM1, "steady", settings(engine, 0.05)).unwrap();
        assert_found(&result, 0.2 * 0.8f64.powi(86) / (1.0 - 0.8f64.powi(87)));
        assert_eq!(result.method.options[2..], ["--level", "q", "--step", "2"]);
    }
}

/// With uniform stays of equal mean, the shares of time are those of the visits.
#[test]
fn clocks_that_restart_at_every_level_renew() {
    let walk = "module Walk
        q: [0..20];
        stay: clock;
        [] q == 0 @ stay -> (q' = 1) & (stay' = uniform(0, 2));
        [] q > 0 & q < 20 @ stay -> 0.25: (q' = q + 1) & (stay' = uniform(0, 2))
                                  + 0.75: (q' = q - 1) & (stay' = uniform(0, 2));
        [] q == 20 @ stay -> (q' = 19) & (stay' = uniform(0, 2));
        endmodule";
    let inner: f64 = (0..19).map(|level| 4.0 / 3.0 / 3f64.powi(level)).sum();
    let top = 3f64.powi(-19);
    for engine in ENGINES {
        let result = estimate("walk.sa", walk, "S(q == 20)", settings(engine, 0.03)).unwrap();
        assert_found(&result, top / (1.0 + inner + top));
    }
}

#[test]
fn a_running_clock_with_memory_is_reported() {
    let erlang = MM1.replace("exponential(1)", "erlang(2, 2)");
    let result = estimate("me1.sa", &erlang, "S(q >= 9)", settings(Engine::Gos, 0.5)).unwrap();
    assert!(!result.converged && result.warnings[0].contains("not renewal points"));
}

#[test]
fn a_mode_that_changes_too_rarely_for_the_pilot_is_reported() {
    let modes = "ctmc module Queue
        q: [0..20];
        slow: bool;
        [] q < 20 -> 1: (q' = q + 1);
        [] q > 0 -> (slow ? 1.5 : 2): (q' = q - 1);
        [] true -> 1e-6: (slow' = !slow);
        endmodule";
    let with = with(Engine::Sin, json!({"max_events": 30_000_000, "rel_error": 1e-6}));
    let result = estimate("modes.prism", modes, "S=? [ q = 20 ]", with).unwrap();
    assert!(result.warnings[0].contains("not renewal points"));
}

#[test]
fn what_the_engines_cannot_do_is_refused() {
    let refusal = |property, with| estimate("mm1.sa", MM1, property, with).unwrap_err().to_string();
    let gos = settings(Engine::Gos, 0.1);
    assert!(refusal("P(q > 0 U q == 9)", gos).contains("only S(goal)"));
    assert!(refusal("steady", with(Engine::Gos, json!({"batches": 4}))).contains("--batches"));
    assert!(refusal("steady", with(Engine::Gos, json!({"level": "q * 0.5"}))).contains("whole"));
}

/// Batches arrive at rate `load`; the service takes `phases` exponential phases, with mean 1.
struct Queue {
    load: f64,
    capacity: i32,
    batch: i32,
    phases: i32,
    start: i32,
    goal: fn(i32) -> bool,
}

const SHORT: Queue =
    Queue { load: 0.5, capacity: 12, batch: 1, phases: 1, start: 0, goal: |q| q == 12 };

impl Simulator for Queue {
    /// The clients, and the phase of the service.
    type State = (i32, i32);

    fn start(&self) -> (i32, i32) {
        (self.start, 0)
    }

    fn step(&self, state: &mut (i32, i32), random: &mut impl rand::Rng) -> f64 {
        let (clients, phase) = *state;
        let rate = self.load + if clients > 0 { f64::from(self.phases) } else { 0.0 };
        *state = if random.random::<f64>() * rate < self.load {
            ((clients + self.batch).min(self.capacity), phase)
        } else {
            (clients - (phase + 1) / self.phases, (phase + 1) % self.phases)
        };
        -(1.0 - random.random::<f64>()).ln() / rate
    }

    fn importance(&self, &(clients, _): &(i32, i32)) -> f64 {
        clients.into()
    }

    fn goal(&self, &(clients, _): &(i32, i32)) -> bool {
        (self.goal)(clients)
    }
}

impl Queue {
    /// For one phase: what flows down from each length is what flows up across it.
    fn exact(&self) -> f64 {
        let mut weights = vec![1.0];
        for _ in 0..self.capacity {
            weights.push(self.load * weights.iter().rev().take(self.batch as usize).sum::<f64>());
        }
        let in_goal = (0..).zip(&weights).filter(|&(clients, _)| (self.goal)(clients));
        in_goal.map(|(_, weight)| weight).sum::<f64>() / weights.iter().sum::<f64>()
    }

    fn run(&self, engine: Engine, changes: Value) -> Result<Estimate, Error> {
        seldom::estimate(self, Question::LongRun, &with(engine, changes))
    }

    fn assert_found(&self, engine: Engine) -> Estimate {
        let result = self.run(engine, json!({"step": 2, "rel_error": 0.03})).unwrap();
        assert_found(&result, self.exact());
        result
    }

    fn refusal(&self, engine: Engine) -> String {
        self.run(engine, json!({"step": 2})).unwrap_err().to_string()
    }
}

#[test]
fn goals_may_span_levels_or_lie_below_others_and_the_start_may_be_rare() {
    for engine in ENGINES {
        Queue { goal: |q| q >= 9, start: 12, ..SHORT }.assert_found(engine);
        Queue { goal: |q| q == 8 || q == 10, ..SHORT }.assert_found(engine);
    }
}

#[test]
fn only_gos_takes_skips() {
    let queue = Queue { load: 0.2, batch: 2, ..SHORT };
    assert!(queue.assert_found(Engine::Gos).notes[0].contains("not skip-free"));
    assert!(queue.refusal(Engine::Sin).contains("not skip-free"));
    assert!(queue.refusal(Engine::Sos).contains("not skip-free"));
}

#[test]
fn a_hidden_phase_is_reported() {
    for engine in ENGINES {
        let result = Queue { phases: 2, ..SHORT }.run(engine, json!({"rel_error": 0.5})).unwrap();
        assert!(!result.converged && result.warnings[0].contains("not renewal points"));
    }
}

#[test]
fn levels_that_do_not_lead_to_the_goal_are_refused() {
    assert!(Queue { goal: |q| q == 0, ..SHORT }.refusal(Engine::Gos).contains("lowest level"));
    let endless = Queue { capacity: i32::MAX, goal: |_| false, ..SHORT };
    assert!(endless.refusal(Engine::Gos).contains("no goal within"));
    assert!(Queue { load: 0.0, ..SHORT }.refusal(Engine::Sin).contains("stops for good"));
}

#[test]
fn limits_are_kept_and_threads_do_not_matter() {
    for engine in ENGINES {
        let [alone, shared] = [1, 4].map(|threads| {
            let changes = json!({"max_events": 200_003, "rel_error": 1e-6, "threads": threads});
            let mut result = SHORT.run(engine, changes).unwrap();
            (result.seconds, result.cpu_seconds, result.setup_seconds) = (0.0, 0.0, 0.0);
            result
        });
        assert_eq!((alone.events, alone.stop, alone.converged), (200_003, Stop::MaxEvents, false));
        assert_eq!(alone, shared);
        let counted = SHORT.run(engine, json!({"runs": 47})).unwrap();
        assert_eq!((counted.runs, counted.stop), (47, Stop::Runs));
        let late = SHORT.run(engine, json!({"time_limit": "1ns"})).unwrap();
        assert_eq!((late.upper, late.stop), (1.0, Stop::TimeLimit));
    }
}

/// Over 200 seeds, a true coverage of 94% falls below 177 with probability 0.001.
#[test]
#[ignore = "takes minutes"]
fn intervals_cover_at_the_default_precision() {
    let queue = Queue { capacity: 30, goal: |q| q == 30, ..SHORT };
    for engine in ENGINES {
        let covers = |&seed: &u64| {
            let mut settings = with(engine, json!({"seed": seed, "rel_error": 0.1}));
            settings.confidence = 0.95;
            let result = seldom::estimate(&queue, Question::LongRun, &settings).unwrap();
            (result.lower..=result.upper).contains(&queue.exact())
        };
        let covered = (0..200).filter(covers).count();
        assert!(covered >= 177, "{engine}: {covered} of 200");
    }
}
