//! Stepping a model from outside.

use std::panic::{AssertUnwindSafe, catch_unwind};

use seldom::method::Stepper;
use seldom::{Error, Example, Model};
use serde_json::json;

use crate::models::{Queue, tandem};
use crate::{settings, solve};

fn stepper(model: &Model, property: Option<&str>, importance: &str) -> Stepper {
    let property = property.map(|it| model.property(it).unwrap());
    model.stepper(property.as_ref(), &settings(&json!({"importance": importance}))).unwrap()
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: Result<T, Error>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

/// Each of the five comparisons allows five standard errors, which is 1% to 3% of the value.
#[test]
fn trials_of_every_language_have_the_law_of_their_model() {
    const TRIALS: u32 = 200_000;
    let queue = Queue { load: 0.9, size: 4 }.model(1, 1.0);
    let jani = Model::parse("queue.jani", &queue.to_jani().unwrap(), &[]).unwrap();
    let tree = "toplevel T; T and A B; A lambda=1; B lambda=0.5;";
    let tree = Model::parse("pair.dft", tree, &[]).unwrap();
    for (model, property, fires) in [
        (tandem(false), "P(q > 0 U<=4 q >= 4)", false),
        (tandem(true), "P(q > 0 U<=4 q >= 4)", true),
        (queue, "P=? [ F<=4 q=4 ]", false),
        (jani, "P=? [ F<=4 q=4 ]", true),
        (tree, "P=? [ F<=1 \"failed\" ]", true),
    ] {
        let (truth, mut stepper) = (solve(&model, property), stepper(&model, Some(property), "0"));
        // The stepper needs neither the model nor the thread that made it.
        drop(model);
        let trials = std::thread::spawn(move || {
            let mut hits = 0.0;
            for _ in 0..TRIALS {
                let mut state = stepper.start()?;
                while !state.is_over() {
                    stepper.step(&mut state)?;
                    if fires && !state.is_over() {
                        let rates = stepper.rates(&state)?;
                        let after = stepper.random().exponential() / rates.iter().sum::<f64>();
                        let transition = stepper.random().weighted(rates);
                        stepper.fire(&mut state, transition, after)?;
                    }
                }
                hits += stepper.score(&state)?;
            }
            Ok::<_, Error>(hits / f64::from(TRIALS))
        });
        let (found, error) =
            (trials.join().unwrap().unwrap(), (truth * (1.0 - truth) / f64::from(TRIALS)).sqrt());
        assert!((found - truth).abs() < 5.0 * error, "{property}: {found} for {truth}");
    }
}

#[test]
fn advancing_stops_at_the_first_state_out_of_bounds() {
    let model = Queue { load: 1.0, size: 1000 }.model(500, 1.0);
    let [mut far, mut near] = [(); 2].map(|()| stepper(&model, None, "q"));
    let (mut one, mut other) = (far.start().unwrap(), near.start().unwrap());
    far.advance(&mut one, 400.0..=600.0).unwrap();
    while (400..=600).contains(&other.values()[0]) {
        near.step(&mut other).unwrap();
    }
    assert_eq!(
        (one.values(), one.time(), far.events()),
        (other.values(), other.time(), near.events())
    );
    assert_eq!(one.importance(), f64::from(one.values()[far.variable("q").unwrap()]));
}

#[test]
fn a_derived_importance_rises_towards_the_goal() {
    let model = Example::named("tandem").unwrap().load(&[]).unwrap();
    let mut stepper = stepper(&model, Some("transient"), "auto");
    assert_eq!(Vec::from_iter(stepper.variables()), ["q1", "q2"]);
    let [low, high] = [2, 9].map(|q2| stepper.start_at(&[3, q2]).unwrap().importance());
    assert!(low < high);
}

#[test]
fn a_copy_keeps_its_clocks_until_they_are_drawn_afresh() {
    let text =
        "module M  on: bool;  x: clock;  [] @ x -> (on' = !on) & (x' = uniform(1, 2)); endmodule";
    let mut stepper = stepper(&Model::parse("m.sa", text, &[]).unwrap(), None, "0");
    let mut states = [(); 3].map(|()| stepper.start().unwrap());
    let [original, copy, fresh] = &mut states;
    copy.clone_from(original);
    *fresh = original.clone();
    stepper.resample(fresh).unwrap();
    let [original, copy, fresh] =
        states.map(|mut it| stepper.step(&mut it).map(|()| it.time()).unwrap());
    assert!(original == copy && original != fresh && (1.0..2.0).contains(&fresh));
}

#[test]
fn misuse_is_an_error() {
    let text = "ctmc module M  q: [0..2];
        [] true -> 1 : (q' = q + 1) + 0 : (q' = 0) + 3 : (q' = q);
        [] q > 0 -> 2 : (q' = q - 1);
        endmodule";
    let model = Model::parse("m.prism", text, &[]).unwrap();
    let [mut own, mut other] = [(); 2].map(|()| stepper(&model, None, "0"));
    let mut state = own.start().unwrap();
    assert_eq!((own.rates(&state).unwrap(), own.transitions().len()), (&[4.0, 0.0][..], 2));
    assert_fails(other.step(&mut state), "another stepper");
    assert_fails(other.rates(&state), "another stepper");
    assert_fails(own.variable("p"), "no variable called `p`");
    assert_fails(own.start_at(&[3]), "no state with these values");
    assert_fails(own.fire(&mut state, 1, 0.0), "not enabled");
    assert_fails(own.fire(&mut state, 7, 0.0), "not enabled");
    assert_fails(own.fire(&mut state, 0, f64::NAN), "cannot fire after");
    for option in [1, 3] {
        let mut copy = state.clone();
        assert_fails(own.fire_with(&mut copy, 0, 0.0, |_, _| option), "does not have");
        assert_fails(own.step(&mut copy), "has failed");
    }
    let panics = || own.fire_with(&mut state.clone(), 0, 0.0, |_, _| panic!("in the user's code"));
    assert!(catch_unwind(AssertUnwindSafe(panics)).is_err());

    for q in 1..=2 {
        own.fire_with(&mut state, 0, 0.5, |_, _| 0).unwrap();
        assert_eq!((state.values(), state.time()), (&[q][..], 0.5 * f64::from(q)));
    }
    assert_fails(own.fire_with(&mut state, 0, 0.5, |_, _| 0), "`q`");
    assert_fails(own.advance(&mut state, ..), "has failed");

    let mut clocks = stepper(&tandem(false), None, "0");
    let mut state = clocks.start().unwrap();
    assert_fails(clocks.fire(&mut state, 0, 0.0), "no rates");
}
