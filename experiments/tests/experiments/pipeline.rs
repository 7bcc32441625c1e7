//! The true values of the pipeline with exponential lifetimes, with no simulator: from the Markov
//! chain of the sets of broken pumps at the starts of repairs. A set is a bit mask.

use statrs::distribution::{Continuous, ContinuousCDF, Normal};

use crate::{folder, records, same};

const PUMPS: usize = 20;
const RATE: f64 = 0.001;
/// Enough repairs for the sixth digit: the chain forgets its start once all pumps are repaired.
const REPAIRS: usize = 20;

/// What becomes of a repair, for one set of broken pumps that it may lead to.
#[derive(Clone, Copy, Default)]
struct Outcome {
    /// The probability that the repair ends with this set.
    chance: f64,
    /// The mean time that it spends with this set.
    time: f64,
}

impl Outcome {
    /// From `before` broken pumps to a given set of `after`, by quadrature over the logarithm of
    /// the repair time.
    fn of(before: usize, after: usize) -> Self {
        const STEP: f64 = 0.01;
        let (normal, mut sum) = (Normal::standard(), Self::default());
        for z in (-2500..1200).map(|node| f64::from(node) * STEP) {
            let t = (1.21 + 0.8 * z).exp();
            let fails = -(-RATE * t).exp_m1();
            let set =
                fails.powi((after - before) as i32) * (1.0 - fails).powi((PUMPS - after) as i32);
            sum.add(set * STEP, Self { chance: normal.pdf(z), time: normal.sf(z) * 0.8 * t });
        }
        sum
    }

    fn add(&mut self, weight: f64, other: Self) {
        self.chance += weight * other.chance;
        self.time += weight * other.time;
    }
}

/// For each set, the sum of `weight` over its subsets, kept apart by their size.
fn subset_sums(bits: usize, weight: impl Fn(usize) -> f64) -> Vec<[f64; PUMPS]> {
    let mut sums = vec![[0.0; PUMPS]; 1 << bits];
    for (set, sum) in sums.iter_mut().enumerate() {
        sum[set.count_ones() as usize] = weight(set);
    }
    for bit in (0..bits).map(|bit| 1 << bit) {
        for block in sums.chunks_mut(2 * bit) {
            let (without, with) = block.split_at_mut(bit);
            let pairs = with.as_flattened_mut().iter_mut().zip(without.as_flattened());
            pairs.for_each(|(with, without)| *with += without);
        }
    }
    sums
}

/// From the law of the set at the `start` of a repair: that of the set left broken, and the mean
/// time with each set. `outcomes[after][before - 1]` goes by their sizes.
fn repair(start: &[f64], outcomes: &[Vec<Outcome>]) -> (Vec<f64>, Vec<f64>) {
    let (mut left, mut time) = (vec![0.0; start.len()], vec![0.0; start.len()]);
    // The pump in repair is the lowest of the set. Those below it can only break meanwhile.
    for pump in 0..PUMPS {
        let sums = subset_sums(PUMPS - pump - 1, |above| start[(2 * above + 1) << pump]);
        for (above, sums) in sums.iter().enumerate() {
            let mut by_size = [Outcome::default(); PUMPS];
            let outcomes = outcomes.iter().skip(above.count_ones() as usize + 1);
            for (total, outcomes) in by_size[..=pump].iter_mut().zip(outcomes) {
                sums.iter().zip(outcomes).for_each(|(&sum, &outcome)| total.add(sum, outcome));
            }
            for below in 0_usize..1 << pump {
                let outcome = by_size[below.count_ones() as usize];
                left[(2 * above) << pump | below] += outcome.chance;
                time[(2 * above + 1) << pump | below] += outcome.time;
            }
        }
    }
    (left, time)
}

/// The shares of time with 3, 4 and 5 neighbours broken, leaving out sets of more than `most`.
fn shares_down(most: usize) -> [f64; 3] {
    let to = |after| (1..=after).map(|before| Outcome::of(before, after)).collect();
    let outcomes: Vec<_> = (0..=most).map(to).collect();
    let (mut left, mut time) = (vec![0.0; 1 << PUMPS], Vec::new());
    left[0] = 1.0;
    for _ in 0..REPAIRS {
        (0..PUMPS).for_each(|pump| left[1 << pump] += left[0] / PUMPS as f64);
        (left, time) = repair(&left, &outcomes);
    }
    time[0] = left[0] / (PUMPS as f64 * RATE);
    [3, 4, 5].map(|k| {
        let is_down = |set: &usize| (0..k).fold(*set, |run, shift| run & set >> shift) != 0;
        let down: f64 = (0..time.len()).filter(is_down).map(|set| time[set]).sum();
        down / time.iter().sum::<f64>()
    })
}

#[test]
fn the_listed_values_are_those_of_the_whole_chain() {
    let cases = records(&folder("models").join("cases.csv"));
    for (k, value) in (3..).zip(shares_down(PUMPS)) {
        let case = cases.iter().find(|case| case["case"] == format!("pipeline/exp/k={k}"));
        assert!(same(value, &case.unwrap()["truth"]), "k = {k}: {value:e}");
    }
}

/// These figures were computed apart from this project, so they check the code above.
#[test]
fn the_chain_of_at_most_ten_broken_pumps_gives_the_independent_figures() {
    let reference = ["1.51415e-5", "4.50368e-7", "2.25754e-8"];
    for (value, figure) in shares_down(10).into_iter().zip(reference) {
        assert!(same(value, figure), "{value:e} is not {figure}");
    }
}
