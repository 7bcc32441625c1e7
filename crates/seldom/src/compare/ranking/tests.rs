//! The statistics, on estimates that are drawn from known laws.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use seldom_maths::{cos, ln};

use super::*;
use crate::compare::row::Status;

const TRUTH: f64 = 1e-200;

fn normal(random: &mut ChaCha8Rng) -> f64 {
    let (radius, angle): (f64, f64) = (random.random(), random.random());
    (-2.0 * ln(1.0 - radius)).sqrt() * cos(std::f64::consts::TAU * angle)
}

/// 50 estimates of this `mean` and standard `deviation`, whose intervals take that for `claimed`. All
/// three are relative to the true value.
fn cell(random: &mut ChaCha8Rng, mean: f64, deviation: f64, claimed: f64) -> Vec<Row> {
    let row = |seed| {
        let (value, margin) = (mean + deviation * normal(random), 1.96 * claimed);
        Row {
            seed,
            confidence: 0.95,
            cpu_seconds: 0.5 + random.random::<f64>(),
            truth: Some(TRUTH),
            truth_error: 1e-5,
            ..Row::of(TRUTH * value, TRUTH * (value - margin), TRUTH * (value + margin))
        }
    };
    (1..=50).map(row).collect()
}

fn rank(cells: &[Vec<Row>]) -> Vec<Summary> {
    ranked(&Vec::from_iter(cells.iter().map(|rows| rows.iter().collect())))
}

/// Of 2000 exact 95% intervals, 1860 to 1940 hold the truth but for a chance of 1 in 10,000. Two tests
/// at 0.1% accuse over 14 of 2000 honest cells less often than that.
#[test]
fn intervals_and_false_alarms_keep_their_rates() {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    let (mut accused, mut of_bias, mut of_ratio) = (0, 0, 0);
    for _ in 0..2000 {
        let cells = [cell(random, 1.0, 0.02, 0.02), cell(random, 1.0, 0.06, 0.06)];
        let all = rank(&cells);
        accused += usize::from(!all[1].findings.is_empty());
        of_bias += usize::from(all[1].bias_lower < Some(0.0) && Some(0.0) < all[1].bias_upper);
        of_ratio += usize::from(all[1].ratio_lower < Some(9.0) && Some(9.0) < all[1].ratio_upper);
    }
    let is_right = |held| (1860..=1940).contains(&held);
    assert!(
        accused <= 14 && is_right(of_bias) && is_right(of_ratio),
        "{accused} {of_bias} {of_ratio}"
    );
}

/// One seed in ten has a hit. An ordinary t-test would accuse some 60 of these 2000 cells, and a test
/// at 0.1% accuses over 9 with a chance below 1 in 10,000.
#[test]
fn few_hits_are_no_bias() {
    let random = &mut ChaCha8Rng::seed_from_u64(4);
    let mut is_accused = || {
        let mut rows = cell(random, 1.0, 0.0, 10.0);
        for row in &mut rows {
            row.estimate = Some(if random.random_bool(0.1) { 10.0 * TRUTH } else { 0.0 });
        }
        rank(&[rows])[0].findings.contains(&Finding::Biased)
    };
    assert!((0..2000).filter(|_| is_accused()).count() <= 9);
}

/// Each honest test has a false-alarm rate of 0.1%, and each fault is found with a chance over 99.9%.
#[test]
fn no_method_with_a_fault_is_the_best() {
    use Finding::*;
    let random = &mut ChaCha8Rng::seed_from_u64(2);
    let mut crashing = cell(random, 1.0, 0.01, 0.01);
    crashing[7] = Row { estimate: None, status: Status::Failed, ..crashing[7].clone() };
    let cells = [
        (cell(random, 1.0, 0.05, 0.05), vec![]),
        (cell(random, 1.03, 0.01, 0.01), vec![Biased]),
        (cell(random, 1.0, 0.02, 0.008), vec![TooNarrow]),
        (cell(random, 0.9, 0.02, 0.008), vec![Biased, TooNarrow]),
        (cell(random, 0.0, 0.0, 0.0), vec![NoHits]),
        (cell(random, 1.000001, 0.0, 0.0), vec![Exact]),
        (cell(random, 1.01, 0.0, 0.0), vec![Biased]),
        (cell(random, 1.01, 0.0, 0.05), vec![NoSpread]),
        (crashing, vec![Failed]),
        (cell(random, 1e-3, 1e-3, 2e-3), vec![Biased]),
    ];
    let (cells, findings): (Vec<_>, Vec<_>) = cells.into_iter().unzip();
    let all = rank(&cells);
    assert_eq!(Vec::from_iter(all.iter().map(|it| it.findings.clone())), findings);
    let best = |all: &[Summary]| Vec::from_iter((0..all.len()).filter(|&index| all[index].best));
    assert_eq!((best(&all), all[0].ratio), (vec![5], Some(1.0)));
    assert_eq!(best(&rank(&cells[..5])), [0]);
    assert!(all[1].ratio < Some(0.1) && all[1].high > Some(30) && all[1].low == Some(0));
    assert_eq!((all[4].work, all[4].low), (None, Some(50)));
    assert_eq!((all[5].ratio, all[5].ratio_upper, all[5].coverage), (Some(0.0), None, Some(1.0)));
    assert!(all[8].seeds == 50 && all[8].failed == 1 && all[8].coverage <= Some(0.98));
    assert!(rank(&cells[1..5]).iter().all(|it| !it.best && it.ratio.is_none()));
}

/// The false-alarm rate is 0.4%.
#[test]
fn with_no_true_value_the_method_that_stands_alone_is_not_the_best() {
    let random = &mut ChaCha8Rng::seed_from_u64(3);
    let mut cells = [1.0, 1.0, 1.0, 1.1].map(|mean| cell(random, mean, 0.04, 0.04));
    cells.iter_mut().flatten().for_each(|row| row.truth = None);
    cells[3].iter_mut().for_each(|row| row.cpu_seconds /= 100.0);
    let all = rank(&cells);
    assert!(all[..3].iter().all(|it| it.findings.is_empty() && it.bias.is_none()));
    assert!(all[3].findings == [Finding::Disagrees] && !all[3].best);
}
