//! The true values of the pipeline with Rayleigh lifetimes, with none of seldom's code: by
//! importance sampling, conditional expectation and branching, a repair at a time.
//!
//! One plain trace gives the pumps' ages at the starts of the repairer's busy periods. Each period
//! is then run once more with more failures, which a likelihood ratio undoes. For each repair it
//! earns the expected time with k neighbours down, in which the working pumps fail independently.
//!
//! The six comparisons of a test allow 4.5 standard errors, a false-alarm rate below 0.1% in all.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use statrs::distribution::{Continuous, ContinuousCDF, Normal};
use statrs::statistics::Statistics;

use crate::{folder, records};

const PUMPS: usize = 20;
const BATCHES: usize = 100;
/// A state gets one branch for each `UNIT` of its weight times its chance to have five neighbours
/// down after a `LONG` repair. Neither figure can bias the result.
const UNIT: f64 = 2e-5;
const LONG: f64 = 60.0;

#[derive(Clone, Copy)]
enum Life {
    Exponential,
    Rayleigh,
}

impl Life {
    fn cumulative_hazard(self, age: f64) -> f64 {
        match self {
            Self::Exponential => 0.001 * age,
            Self::Rayleigh => (age / 729.0).powi(2) / 2.0,
        }
    }

    fn age_at(self, hazard: f64) -> f64 {
        match self {
            Self::Exponential => hazard / 0.001,
            Self::Rayleigh => 729.0 * (2.0 * hazard).sqrt(),
        }
    }
}

fn exponential(random: &mut ChaCha8Rng) -> f64 {
    -(1.0 - random.random::<f64>()).ln()
}

fn normal(random: &mut ChaCha8Rng) -> f64 {
    (2.0 * exponential(random)).sqrt() * (std::f64::consts::TAU * random.random::<f64>()).cos()
}

/// The repair time at the standard normal value `z`.
fn repair_time(z: f64) -> f64 {
    (1.21 + 0.8 * z).exp()
}

#[derive(Clone, Copy)]
struct Pipeline {
    life: Life,
    now: f64,
    /// When each pump was last repaired, and when it fails.
    pumps: [(f64, f64); PUMPS],
}

impl Pipeline {
    fn first_broken(&self) -> Option<usize> {
        self.pumps.iter().position(|&(_, fails)| fails <= self.now)
    }

    fn repair(&mut self, pump: usize, z: f64, random: &mut ChaCha8Rng) {
        self.now += repair_time(z);
        self.pumps[pump] = (self.now, self.now + self.life.age_at(exponential(random)));
    }

    /// The chances that 3, 4 and 5 neighbours are broken after `time` with no pump repaired.
    fn chances_down(&self, time: f64) -> [f64; 3] {
        let broken = self.pumps.map(|(repaired, fails)| {
            let hazard = |later| self.life.cumulative_hazard(self.now + later - repaired);
            if fails <= self.now { 1.0 } else { -(hazard(0.0) - hazard(time)).exp_m1() }
        });
        [3, 4, 5].map(|k| {
            // By the number of broken pumps that end the line so far.
            let (mut runs, mut down) = ([1.0, 0.0, 0.0, 0.0, 0.0], 0.0);
            for chance in broken {
                down += runs[k - 1] * chance;
                let works = runs[..k].iter().sum::<f64>() * (1.0 - chance);
                runs = std::array::from_fn(|n| if n == 0 { works } else { runs[n - 1] * chance });
            }
            down
        })
    }

    /// The state after the repair of `pump`, with its likelihood ratio. Half of the repairs are made
    /// longer, and in half the pumps fail faster.
    fn after_repair(mut self, pump: usize, random: &mut ChaCha8Rng) -> (Self, f64) {
        let z = if random.random() { normal(random) } else { 3.0 + 1.5 * normal(random) };
        let longer = Normal::new(3.0, 1.5).unwrap().pdf(z) / Normal::standard().pdf(z);
        let (life, now, end) = (self.life, self.now, self.now + repair_time(z));
        let haste = (LONG / repair_time(z)).clamp(1.0, 8.0);
        let (pace, mut faster) = (if random.random() { 1.0 } else { haste }, 1.0);
        for (repaired, fails) in self.pumps.iter_mut().filter(|pump| pump.1 > now) {
            let before = life.cumulative_hazard(now - *repaired);
            *fails = *repaired + life.age_at(before + exponential(random) / pace);
            let hazard = life.cumulative_hazard(fails.min(end) - *repaired) - before;
            faster *= ((1.0 - haste) * hazard).exp() * if *fails <= end { haste } else { 1.0 };
        }
        self.repair(pump, z, random);
        (self, 4.0 / (1.0 + longer) / (1.0 + faster))
    }

    /// Adds estimates of the time down in the rest of the busy period, times `weight`.
    fn add_time_down(&self, weight: f64, sums: &mut [f64; 3], random: &mut ChaCha8Rng) {
        let Some(pump) = self.first_broken() else { return };
        let (standard, branches) = (Normal::standard(), weight * self.chances_down(LONG)[2] / UNIT);
        let weight = weight / branches;
        for _ in 0..(branches + random.random::<f64>()) as usize {
            // One point of the integral over the times that the repair may outlast.
            let wide = normal(random);
            let z = 2.0 + 2.0 * wide;
            let span = standard.sf(z) * 0.8 * repair_time(z) * 2.0 / standard.pdf(wide);
            for (sum, chance) in sums.iter_mut().zip(self.chances_down(repair_time(z))) {
                *sum += weight * span * chance;
            }
            let (next, ratio) = self.after_repair(pump, random);
            next.add_time_down(weight * ratio, sums, random);
        }
    }

    /// The shares of time down over the next busy `periods`.
    fn shares_down(&mut self, periods: usize, random: &mut ChaCha8Rng) -> [f64; 3] {
        let (start, mut sums) = (self.now, [0.0; 3]);
        for _ in 0..periods {
            self.now = self.pumps.iter().map(|&(_, fails)| fails).fold(f64::INFINITY, f64::min);
            self.add_time_down(1.0, &mut sums, random);
            while let Some(pump) = self.first_broken() {
                self.repair(pump, normal(random), random);
            }
        }
        sums.map(|sum| sum / (self.now - start))
    }
}

/// Compares with the listed values, from batches of so many `periods`. Each standard error must be
/// at most the share `precision`.
fn assert_listed(periods: usize, precision: f64) {
    let cases = records(&folder("models").join("cases.csv"));
    for (name, life) in [("exp", Life::Exponential), ("rayleigh", Life::Rayleigh)] {
        let random = &mut ChaCha8Rng::seed_from_u64(periods as u64);
        let pumps = std::array::from_fn(|_| (0.0, life.age_at(exponential(random))));
        let mut pipeline = Pipeline { life, now: 0.0, pumps };
        // The first batch is the warm-up.
        let batches: Vec<_> =
            (0..=BATCHES).map(|_| pipeline.shares_down(periods, random)).collect();
        for k in 3..=5 {
            let shares = || batches[1..].iter().map(|shares| shares[k - 3]);
            let (value, error) = (shares().mean(), shares().std_dev() / (BATCHES as f64).sqrt());
            let name = format!("pipeline/{name}/k={k}");
            println!("{name}: {value:.4e} ± {:.1e} at 95%", 1.98 * error);
            let case = cases.iter().find(|case| case["case"] == name).unwrap();
            let listed = |column: &str| case[column].parse().unwrap_or(0.0);
            let allowed = 4.5 * error.hypot(listed("truth_margin") / 1.98);
            assert!(error <= precision * value && (value - listed("truth")).abs() <= allowed);
        }
    }
}

/// The exponential values are exact, so they check the method.
#[test]
fn a_short_run_gives_the_listed_values() {
    assert_listed(1000, 0.05);
}

#[test]
#[ignore = "it takes minutes, and prints the values and margins that cases.csv lists"]
fn the_run_behind_the_listed_values() {
    assert_listed(100_000, 0.01);
}
