//! Clocks with memory as value functions see them: by bands of their age, or else by one rate.

use std::sync::Arc;

use seldom_maths::{exp, exp_m1};
use seldom_model::{Distribution, Residual};
use seldom_sim::Forcible;

/// The hazard up to which a clock has bands, unless it has a heavy tail and a deadline. Beyond it lies a
/// probability of 1e-28.
const LAST_HAZARD: f64 = 64.0;
/// The most hazard of a band at the resolution 1, early in a clock's life.
const BAND_HAZARD: f64 = 3.0;
/// The least share of a fixed time that has a band.
const LEAST_WIDTH: f64 = 1e-8;

/// Ages at which a clock counts as exponential. Its two rates keep the probability of outlasting the band,
/// and at least the mean time in it. Since that time then varies, long durations come out too likely.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Band {
    pub start: f64,
    /// The rate of going on to the next band.
    pub ageing: f64,
    pub expiry: f64,
}

/// The bands of a clock up to the `oldest` age that matters, with about `resolution` of them in its mean and
/// in each later doubling of its age. Where the hazard rate changes early, they begin at the `shortest`
/// time that matters. Those of a fixed time end with it, since what happens just before its event may count most.
pub(crate) fn bands(law: Distribution, resolution: f64, [shortest, oldest]: [f64; 2]) -> Vec<Band> {
    let (mean, mut all, mut start, mut last_width) =
        (law.finite_mean(), Vec::new(), 0.0, f64::INFINITY);
    if let Distribution::Dirac { time } = law {
        let mut widths = vec![time / (2.0 * resolution); 2 * resolution as usize];
        while let [.., last] = &mut widths[..]
            && *last > shortest.max(LEAST_WIDTH * time)
        {
            *last /= 2.0;
            widths.extend_from_within(widths.len() - 1..);
        }
        let band = |(index, &width): (usize, &f64)| {
            let is_last = f64::from(index + 1 == widths.len());
            start += width;
            Band { start: start - width, ageing: (1.0 - is_last) / width, expiry: is_last / width }
        };
        return widths.iter().enumerate().map(band).collect();
    }
    // A power tail spans dozens of doublings. Finer bands in all of them would only make a table too hard to solve.
    let resolution = match law {
        Distribution::Pareto { shape, .. } => resolution.min(shape.max(2.0)),
        _ => resolution,
    };
    loop {
        let (left, met) = (Residual::new(law, start), law.hazard(start));
        let mut width = (mean.min(oldest).max(start) / resolution).min(2.0 * last_width);
        let is_uneven = |width: f64| {
            let (half, whole) = (left.hazard(width / 2.0), left.hazard(width));
            half > 0.0 && (half < 0.3 * whole || half > 0.6 * whole) && width > start.max(shortest)
        };
        let is_far =
            met >= LAST_HAZARD * if is_heavy(law) && oldest.is_finite() { 10.0 } else { 1.0 };
        let most = (BAND_HAZARD.max(met) / resolution).max(0.5);
        let ends = |width: f64| left.hazard(width).is_infinite() && met >= 1.0;
        while !ends(width) && (left.hazard(width) > most || is_uneven(width)) {
            width /= if left.hazard(width) > 4.0 * most || is_uneven(width) { 2.0 } else { 1.3 };
        }
        let hazard = left.hazard(width);
        if hazard.is_infinite() {
            let time = (mean - law.limited_mean(start)) * exp(met);
            all.push(Band { start, ageing: 0.0, expiry: time.recip() });
            return all;
        } else if is_far || start + width >= oldest {
            all.push(Band { start, ageing: 0.0, expiry: hazard / width });
            return all;
        }
        let expires = -exp_m1(-hazard);
        // The moments of a heavy tail come from the clocks that outlast the band, and so spend all of it there.
        let time = width
            * if hazard > 0.0 && !is_heavy(law) {
                (expires / hazard).max(-exp_m1(-1.0))
            } else {
                1.0
            };
        all.push(Band { start, ageing: exp(-hazard) / time, expiry: expires / time });
        (start, last_width) = (start + width, width);
    }
}

/// Whether the tail of `law` is heavier than that of an exponential distribution with its mean.
pub(crate) fn is_heavy(law: Distribution) -> bool {
    matches!(law, Distribution::Pareto { .. }) || law.hazard(20.0 * law.mean()) < 19.9
}

/// The band of this `age`.
#[inline]
pub(crate) fn band_at(bands: &[Band], age: f64) -> usize {
    bands.partition_point(|band| band.start <= age).max(1) - 1
}

/// One rate for each clock with memory, where a value function does not know its age.
#[derive(Clone)]
pub(crate) struct MeanRates {
    /// By channel, its distribution and whether it runs from the start.
    clocks: Vec<Option<(Distribution, bool)>>,
    is_timed: bool,
    /// Clocks, each with the age from which its state is not usual.
    pub overdue: Arc<[(usize, f64)]>,
}

impl MeanRates {
    /// Those of `process`, whose runs begin in the state `first`, up to a `deadline`.
    pub fn new<P: Forcible>(
        process: &P,
        first: &P::State,
        deadline: f64,
        overdue: Arc<[(usize, f64)]>,
    ) -> Self {
        let clock = |channel| {
            Some((process.distribution(channel)?, process.pace(first, channel).is_some()))
        };
        Self {
            clocks: (0..process.channels()).map(clock).collect(),
            is_timed: deadline.is_finite(),
            overdue,
        }
    }

    /// The distribution of the clock of `channel`, if it has memory.
    pub fn distribution(&self, channel: usize) -> Option<Distribution> {
        self.clocks[channel].map(|it| it.0)
    }

    /// Whether that clock runs from the start, as a life does.
    pub fn runs_at_first(&self, channel: usize) -> bool {
        self.clocks[channel].is_some_and(|it| it.1)
    }

    /// Whether any of them changes with the time.
    pub fn vary(&self) -> bool {
        self.is_timed && self.clocks.iter().any(Option::is_some)
    }

    /// The rate of that clock in a `span` from the time `now`. If it does not run from the start, it may
    /// be new or as old as the run, and gets the higher rate.
    pub fn during(&self, channel: usize, now: f64, span: f64) -> f64 {
        let Some((law, runs_at_first)) = self.clocks[channel] else { return 0.0 };
        let mean = law.finite_mean();
        let at = |age: f64| match age + span < mean {
            true => Residual::new(law, age).hazard(span) / span,
            false => mean.recip(),
        };
        let old = if self.is_timed { at(now) } else { mean.recip() };
        if runs_at_first { old } else { old.max(at(0.0)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The moments of the bands' Coxian distribution, from the last band backwards.
    fn moments(bands: &[Band]) -> [f64; 6] {
        bands.iter().rev().fold([0.0; 6], |later, band| {
            let mut own = [1.0; 6];
            for order in 1..6 {
                own[order] = (order as f64 * own[order - 1] + band.ageing * later[order])
                    / (band.ageing + band.expiry);
            }
            own
        })
    }

    /// The k-th moment of a repair is in proportion to the chance of k failures during it.
    #[test]
    fn the_moments_of_a_duration_err_upward() {
        let lognormal = |order: f64| exp(order * order * 1.5 * 1.5 / 2.0);
        let factorial = |order: f64| seldom_maths::gamma(order + 1.0);
        let laws: [(Distribution, &dyn Fn(f64) -> f64); 5] = [
            (Distribution::Lognormal { mean: 0.0, deviation: 1.5 }, &lognormal),
            (Distribution::Weibull { shape: 0.5, scale: 1.0 }, &|order| factorial(2.0 * order)),
            (Distribution::Uniform { low: 0.0, high: 1.0 }, &|order| 1.0 / (order + 1.0)),
            (Distribution::Dirac { time: 1.0 }, &|_| 1.0),
            (Distribution::Hyperexponential { p: 0.999, first: 1.0, second: 0.01 }, &|order| {
                factorial(order) * (0.999 + 0.001 * seldom_maths::pow(100.0, order))
            }),
        ];
        for (law, moment) in laws {
            for (order, found) in
                moments(&bands(law, 4.0, [0.1, f64::INFINITY])).into_iter().enumerate()
            {
                let ratio = found / moment(order as f64);
                assert!((0.9..10.0).contains(&ratio), "{law:?}, order {order}: {ratio}");
            }
        }
    }
}
