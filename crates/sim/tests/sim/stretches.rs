//! Many events in one call, and another importance function on the same code.

use seldom_model::{Expr, UnaryOp};
use seldom_sim::Compiled;
use seldom_splitting::{Process, Stretch};

use crate::generate::{ALL_LAWS, Case, EXPONENTIAL};
use crate::stream;

fn cases() -> impl Iterator<Item = Case> {
    let of_size = |(seed, modules)| {
        let laws = [ALL_LAWS, EXPONENTIAL].map(|laws| Case::iosa(seed, modules, laws));
        laws.into_iter().chain([Case::chain(seed, modules, "ctmc")])
    };
    [(1, 2), (2, 4), (3, 24)].into_iter().flat_map(of_size)
}

#[test]
fn a_stretch_makes_the_events_of_single_steps_and_none_beyond_its_end() {
    let mut longest = 0;
    for case in cases() {
        let mut process = Compiled::new(&case.model, &case.observer).unwrap();
        let (mut random, mut same_random) = (stream(0), stream(0));
        let mut state = process.start(&mut random).unwrap();
        let (mut stepped, mut time) = (process.start(&mut same_random).unwrap(), 0.0);
        for allowed in (0..600).map(|round| round % 30) {
            let importance = process.observe(&state).importance;
            let (floor, ceiling, horizon) = (importance - 3.0, importance + 2.0, time + 2.0);
            let mut stretch = Stretch { floor, ceiling, horizon, time, more_events: allowed };
            process.advance(&mut state, &mut stretch, &mut random).unwrap();
            for event in 0..=allowed - stretch.more_events {
                let seen = process.observe(&stepped);
                let is_inside = (floor..ceiling).contains(&seen.importance) && time < horizon;
                assert!(event == 0 || is_inside && !seen.goal && !seen.ends, "{}", case.seed);
                time += process.step(&mut stepped, &mut same_random).unwrap().duration;
                longest = longest.max(event);
            }
            assert_eq!(process.variables(&state), process.variables(&stepped));
            assert_eq!(stretch.time, time);
        }
    }
    assert!(longest > 10, "no stretch has more than {longest} events");
}

#[test]
fn another_importance_is_observed_and_changes_no_event() {
    for case in cases() {
        let first = Compiled::new(&case.model, &case.observer).unwrap();
        let old = case.observer.importance.clone();
        let costly = Expr::unary(UnaryOp::Ln, Expr::unary(UnaryOp::Abs, old.clone()) + 1.0.into());
        for importance in [Expr::Number(0.5) * old + Expr::Variable(0), costly] {
            let mut both = [first.clone(), first.with_importance(&importance).unwrap()];
            let mut randoms = [stream(0), stream(0)];
            let mut states = [0, 1].map(|it| both[it].start(&mut randoms[it]).unwrap());
            for _ in 0..100 {
                let variables = both[0].variables(&states[0]);
                assert_eq!(both[1].variables(&states[1]), variables);
                let seen = both[1].observe(&states[1]).importance;
                assert!((seen - importance.value(variables).unwrap()).abs() < 1e-9);
                (0..2).for_each(|it| _ = both[it].step(&mut states[it], &mut randoms[it]).unwrap());
            }
        }
    }
}
