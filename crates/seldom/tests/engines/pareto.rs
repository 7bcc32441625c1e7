//! The M/Pareto/1 queue, down to tails with no variance and no mean.

use seldom::{Example, Model, WarningKind};
use serde_json::json;

use crate::{assert_covers, estimate};

/// The probability that a queue with room for `size` fills in a busy period, and the share of time that it is
/// full. Both follow from the chain of what departures leave behind, in which no step subtracts. The `least`
/// service is given in mean times between arrivals.
fn true_values(tail: f64, least: f64, size: usize) -> [f64; 2] {
    const STEPS: usize = 4000;
    // The chance of each number of arrivals in a service, by Simpson's rule over the logarithm of its length.
    // A service that outlasts `end` fills any queue.
    let end = 5.0 * size as f64 + 100.0;
    let (step, beyond) = ((end / least).ln() / STEPS as f64, (least / end).powf(tail));
    let mut arrivals = vec![0.0; 2 * end as usize];
    for point in 0..=STEPS {
        let simpson = if point % STEPS == 0 { 1.0 } else { 2.0 + 2.0 * (point % 2) as f64 };
        let time = least * (point as f64 * step).exp();
        let mut term = simpson * step / 3.0 * tail * (least / time).powf(tail) * (-time).exp();
        for (count, chance) in arrivals.iter_mut().enumerate() {
            *chance += term;
            term *= time / (count + 1) as f64;
        }
    }
    let more_than = |count: usize| beyond + arrivals[count + 1..].iter().sum::<f64>();
    // The weight of each level, from the balance of the crossings below it.
    let mut left = vec![1.0];
    for level in 1..size {
        let up: f64 = (0..level).map(|from| left[from] * more_than(level - from.max(1))).sum();
        left.push(up / arrivals[0]);
    }
    // Cycles that are cut off at a level have the same weights below it, in proportion.
    let overflow = left[size - 1] / left.iter().sum::<f64>();
    let lost_from = |from: usize| {
        let room = size - from.max(1);
        let counted =
            arrivals.iter().skip(room).zip(0..).map(|(chance, lost)| chance * f64::from(lost));
        counted.sum::<f64>() + beyond * (end * tail / (tail - 1.0) - room as f64)
    };
    let lost =
        (0..size).map(|from| left[from] * lost_from(from)).sum::<f64>() / left.iter().sum::<f64>();
    [overflow, lost / (1.0 + lost)]
}

fn queue(constants: &[(&str, &str)]) -> Model {
    Example::named("pareto-queue").unwrap().load(constants).unwrap()
}

/// Those of the example, whose load is a half.
fn of_example(tail: f64, size: usize) -> [f64; 2] {
    true_values(tail, 0.5 * (tail - 1.0) / tail, size)
}

#[test]
fn the_listed_values_follow_from_the_chain_at_departures() {
    let example = Example::named("pareto-queue").unwrap();
    for tail in [1.5, 2.5, 4.0] {
        for (property, value) in ["overflow", "full"].into_iter().zip(of_example(tail, 100)) {
            let listed =
                example.true_value(&[("tail", &tail.to_string())], Some(property)).unwrap();
            assert!((listed.value / value - 1.0).abs() < 1e-6, "{listed:?}: {value:e}");
        }
    }
}

#[test]
fn the_default_method_is_right_with_and_without_a_variance() {
    for tail in [1.2, 2.0, 6.0] {
        let model = queue(&[("tail", &tail.to_string()), ("K", "20")]);
        for (property, value) in ["overflow", "full"].into_iter().zip(of_example(tail, 20)) {
            assert_covers(&estimate(&model, property, &json!({"rel_error": 0.03})), value);
        }
    }
}

#[test]
fn an_infinite_mean_allows_a_probability_but_no_long_run() {
    let model = queue(&[("tail", "0.5"), ("least", "0.001"), ("K", "20")]);
    for engine in ["auto", "mc"] {
        let settings = json!({"engine": engine, "rel_error": 0.05});
        assert_covers(&estimate(&model, "overflow", &settings), true_values(0.5, 0.0005, 20)[0]);
        for property in ["full", "T=? [ F n = K ]"].map(|it| model.property(it).unwrap()) {
            let refusal =
                model.estimate(&property, &serde_json::from_value(settings.clone()).unwrap());
            assert!(refusal.unwrap_err().to_string().contains("`service` has an infinite mean"));
        }
    }
}

/// A window misses the services that outlast its warm-up, which here make a fifth of the value.
#[test]
fn a_window_beside_a_power_tail_has_not_converged() {
    let settings = json!({"engine": "mc", "runs": 50});
    let found = estimate(&queue(&[("tail", "1.5")]), "full", &settings);
    assert!(found.warning_kinds.contains(&WarningKind::WarmUp), "{:?}", found.warnings);
}
