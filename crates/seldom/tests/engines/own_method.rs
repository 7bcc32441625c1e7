//! Methods that are written outside the crate.

#[path = "../../src/baselines/cross_entropy/mod.rs"]
mod cross_entropy;

use seldom::method::{Method, Stepper};
use seldom::{Engine, Error, Estimate, Model, Stop, WarningKind};
use serde_json::{Value, json};

use crate::models::{Queue, tandem};
use crate::{assert_covers, estimate, settings, solve};

const FILL: &str = "P(q > 0 U q == 8)";

/// A method with no pilots.
struct Runs(fn(&mut Stepper) -> Result<f64, Error>);

impl Method for Runs {
    type Plan = ();

    fn plan(&self, _: &mut Stepper) -> Result<(), Error> {
        Ok(())
    }

    fn run(&self, (): &(), model: &mut Stepper) -> Result<f64, Error> {
        self.0(model)
    }

    fn uses_importance(&self) -> bool {
        false
    }
}

fn plain(model: &mut Stepper) -> Result<f64, Error> {
    let mut state = model.start()?;
    while !state.is_over() {
        model.step(&mut state)?;
    }
    model.score(&state)
}

fn try_estimate(model: &Model, property: &str, changes: &Value) -> Result<Estimate, String> {
    let found = model.estimate(&model.property(property).unwrap(), &settings(changes));
    found.map_err(|error| error.to_string())
}

#[test]
fn a_few_lines_estimate_probabilities_shares_and_mean_times() {
    let queue = Queue { load: 0.6, size: 4 }.model(1, 1.0);
    for property in ["P=? [ q>0 U q=4 ]", "P=? [ F<=4 q=4 ]", "S=? [ q=4 ]", "T=? [ F q=4 ]"] {
        let found = estimate(&queue.with_method(Runs(plain)), property, &json!({}));
        assert_eq!(found.method.engine, Engine::Custom);
        assert_covers(&found, solve(&queue, property));
    }
}

#[test]
fn a_baseline_gives_the_same_from_outside_as_its_engine() {
    let (model, runs) = (tandem(true), 5000);
    let own = model.with_method(cross_entropy::CrossEntropy { trials: None });
    let outside = estimate(&own, FILL, &json!({"runs": runs}));
    let inside = estimate(&model, FILL, &json!({"runs": runs, "engine": "cross-entropy"}));
    assert_eq!(outside.history, inside.history);
}

#[test]
fn a_run_that_a_limit_cuts_short_is_no_sample_even_if_it_goes_on() {
    let stubborn = tandem(true).with_method(Runs(|model| {
        let mut state = model.start()?;
        while model.step(&mut state).is_ok() {}
        Ok(1.0)
    }));
    let found = estimate(&stubborn, "P(F<=1 q == 8)", &json!({"max_events": 100_000}));
    assert_eq!((found.runs, found.events, found.stop), (0, 100_000, Stop::MaxEvents));
    let changes = json!({"max_events": null, "time_limit": "300ms"});
    let found = estimate(&stubborn, "P(F<=1 q == 8)", &changes);
    assert_eq!((found.runs, found.stop), (0, Stop::TimeLimit));
}

#[test]
fn a_warning_of_a_run_reaches_the_result() {
    let worried = tandem(true).with_method(Runs(|model| {
        model.warn("this is only a test");
        plain(model)
    }));
    let found = estimate(&worried, FILL, &json!({"rel_error": 0.3}));
    assert_eq!((found.converged, &found.warning_kinds[..]), (false, &[WarningKind::Method][..]));
    assert_eq!(found.warnings, ["this is only a test"]);
}

#[test]
fn samples_that_cannot_be_right_are_refused() {
    let model = tandem(true);
    let error = |run, property| try_estimate(&model.with_method(Runs(run)), property, &json!({}));
    assert!(error(|_| Ok(f64::NAN), FILL).unwrap_err().contains("has given NaN"));
    assert!(error(|_| Ok(1.0), "S(q == 8)").unwrap_err().contains("counts hits"));
}

#[test]
fn a_set_up_serves_only_the_method_that_made_it() {
    let (model, folder) = (tandem(true), tempfile::tempdir().unwrap());
    let (file, own) = (folder.path().join("setup"), model.with_method(Runs(plain)));
    let first = estimate(&own, FILL, &json!({"runs": 1000, "save_setup": file}));
    let stored = json!({"runs": 1000, "setup": file});
    assert_eq!(estimate(&own, FILL, &stored).history, first.history);
    let other = model.with_method(cross_entropy::CrossEntropy { trials: None });
    assert!(try_estimate(&other, FILL, &stored).unwrap_err().contains("not cross-entropy"));
    assert!(try_estimate(&model, FILL, &stored).unwrap_err().contains("none is given"));
}

#[test]
fn the_manual_shows_the_code_that_is_tested() {
    let page = include_str!("../../../../docs/own-method.md");
    let files =
        [include_str!("../../src/baselines/ams.rs"), include_str!("../../examples/own_method.rs")];
    let blocks =
        Vec::from_iter(page.split("```rust\n").skip(1).filter_map(|it| it.split("```").next()));
    assert!(blocks.len() >= 2);
    for block in blocks {
        assert!(files.iter().any(|file| file.contains(block)), "no file has this:\n{block}");
    }
}
