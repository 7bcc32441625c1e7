//! Runs for a goal that follows from several parts which share nothing.
//!
//! Each part is simulated by itself, on its own time scale. The probability of the goal is linear in that of
//! each part, so independent samples of these give an unbiased sample of it. A long-run share is a ratio, and
//! gets the product of the parts' denominators.

use seldom_sim::Forcible;
use seldom_splitting::{Halt, Meter, Purpose, Runner, Stream, Tally};

use crate::engine::{Engine, Scratch};

/// What gives the samples of one probability.
#[derive(Clone)]
pub enum Part<P: Forcible> {
    /// It needs no runs.
    Known(f64),
    /// Weighted runs.
    Runs(Box<Engine<P>>),
    /// It follows from these. Each comes with the number of its samples that are averaged.
    Joined(Join, Vec<(Self, u32)>),
}

/// How a goal follows from independent events.
#[derive(Clone)]
pub enum Join {
    /// It needs so many of them.
    AtLeast(usize),
    /// It has a probability for each set of them. The event number `i` is the bit `i` of the place.
    Table(Vec<f64>),
}

impl Join {
    /// Its probability times the product of the denominators, where each event has that of one of the `ratios`.
    pub fn value(&self, ratios: impl IntoIterator<Item = [f64; 2]>) -> f64 {
        match self {
            Self::AtLeast(needed) => at_least(*needed, ratios),
            Self::Table(table) => {
                let halved = |table: Vec<f64>, [above, below]: [f64; 2]| {
                    table
                        .as_chunks()
                        .0
                        .iter()
                        .map(|[up, down]| (below - above) * up + above * down)
                        .collect()
                };
                ratios.into_iter().fold(table.clone(), halved)[0]
            }
        }
    }
}

/// A sample of a probability, as the ratio of two sums.
#[derive(Clone, Copy, Default)]
struct Ratio {
    above: f64,
    below: f64,
    /// What the first half of a window has more than its second.
    drift: f64,
}

fn at_least(needed: usize, ratios: impl IntoIterator<Item = [f64; 2]>) -> f64 {
    // By count, the probability of exactly so many; the last is that of more too.
    let mut counts = vec![0.0; needed + 1];
    counts[0] = 1.0;
    for [above, below] in ratios {
        for count in (0..=needed).rev() {
            let stays = if count == needed { below } else { below - above };
            counts[count] =
                counts[count] * stays + count.checked_sub(1).map_or(0.0, |it| counts[it] * above);
        }
    }
    counts[needed]
}

impl<P: Forcible> Part<P> {
    fn sample(
        &mut self,
        scratch: &mut Scratch<P::State>,
        random: &mut Stream,
        meter: &mut Meter,
        tally: &mut Tally,
    ) -> Result<Ratio, Halt> {
        Ok(match self {
            &mut Self::Known(above) => Ratio { above, below: 1.0, drift: 0.0 },
            Self::Runs(engine) => {
                // The states of one part's model are not those of another's.
                scratch.forget_states();
                engine.make_run(
                    scratch,
                    Stream::new(random.bits(), Purpose::Estimate, 0),
                    meter,
                    tally,
                )?;
                let (sums, design) = (&scratch.sums, &engine.design);
                let is_ratio = design.origin.quantities(&engine.guides[0].0).len() > 1;
                let below = if is_ratio { sums[1] } else { 1.0 };
                Ratio { above: sums[0], below, drift: design.drift().map_or(0.0, |it| sums[it]) }
            }
            Self::Joined(join, parts) => {
                let mut means = vec![Ratio::default(); parts.len()];
                for (mean, (part, count)) in means.iter_mut().zip(parts) {
                    for _ in 0..*count {
                        let (own, share) = (
                            part.sample(scratch, random, meter, tally)?,
                            f64::from(*count).recip(),
                        );
                        mean.above += share * own.above;
                        mean.below += share * own.below;
                        mean.drift += share * own.drift;
                    }
                }
                let with = |drift: f64| {
                    join.value(means.iter().map(|it| [it.above + drift * it.drift, it.below]))
                };
                let (above, below) = (with(0.0), means.iter().map(|it| it.below).product());
                Ratio { above, below, drift: with(1.0) - above }
            }
        })
    }
}

impl<P: Forcible> Runner for Part<P> {
    type Scratch = Scratch<P::State>;

    fn run(
        &mut self,
        scratch: &mut Self::Scratch,
        mut random: Stream,
        meter: &mut Meter,
        tally: &mut Tally,
    ) -> Result<(), Halt> {
        let Ratio { above, below, drift } = self.sample(scratch, &mut random, meter, tally)?;
        tally.samples.push(&[above, below, drift]);
        Ok(())
    }
}

#[test]
fn two_of_three_keep_their_digits_and_their_denominators() {
    let found = at_least(2, [[2e-20, 2.0], [1e-20, 1.0], [5e-20, 5.0]]);
    assert!((found / 10.0 / 3e-40 - 1.0).abs() < 1e-12);
    assert_eq!(at_least(1, [[0.5, 1.0], [0.5, 1.0]]), 0.75);
}
