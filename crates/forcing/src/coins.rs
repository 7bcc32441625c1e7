//! The choices at the start of a run, where they have too many outcomes to list: the leaves of a static
//! fault tree, for one.
//!
//! They come before any state whose value could be asked. So they are drawn beforehand, in favour of the
//! goal, and the trial's weight makes up for that.

use seldom_model::Chooser;
use seldom_sim::Forcible;
use seldom_splitting::{Halt, Stream};

use crate::probe::Probe;

/// A choice of the start between a usual option and one other.
#[derive(Clone, Debug)]
pub(crate) struct Coin {
    /// Its place among the choices.
    place: usize,
    weights: Vec<f64>,
    /// The probability of the other option.
    pub chance: f64,
}

/// Makes the choices of a start: a coin takes its other option if it is `flipped`. Any other choice is
/// made at `random`, or else in the likeliest way.
pub(crate) struct Script<'a> {
    coins: &'a [Coin],
    flipped: &'a [bool],
    random: Option<Stream>,
    /// The weights of the choices so far, if they are made in the likeliest way.
    seen: Vec<Vec<f64>>,
    place: usize,
    /// The probability of the least likely option that was left to chance.
    pub least: f64,
}

impl<'a> Script<'a> {
    pub fn new(coins: &'a [Coin], flipped: &'a [bool], random: Option<Stream>) -> Self {
        Self { coins, flipped, random, seen: Vec::new(), place: 0, least: 1.0 }
    }
}

impl Chooser for Script<'_> {
    fn choose(&mut self, weights: &[f64]) -> usize {
        let coin = self.coins.binary_search_by_key(&self.place, |coin| coin.place).ok();
        self.place += 1;
        match (coin.filter(|&it| self.coins[it].weights == weights), &mut self.random) {
            (Some(coin), _) => likeliest(weights) ^ usize::from(self.flipped[coin]),
            (None, Some(random)) => {
                let total: f64 = weights.iter().sum();
                let chances = weights.iter().filter(|&&it| it > 0.0).map(|it| it / total);
                self.least = chances.fold(self.least, f64::min);
                random.weighted(weights.iter().copied())
            }
            (None, None) => likeliest(self.seen.push_mut(weights.to_vec())),
        }
    }
}

fn likeliest(weights: &[f64]) -> usize {
    (1..weights.len()).fold(0, |best, it| if weights[it] > weights[best] { it } else { best })
}

/// The first state of the run in which every choice goes the likeliest way; and the coins, if the
/// outcomes of the start cannot be listed.
pub(crate) fn likeliest_start<P: Forcible>(
    probe: &mut Probe<P>,
) -> Result<(P::State, Vec<Coin>), Halt> {
    let mut script = Script::new(&[], &[], None);
    let first = probe.start_with(&mut script)?;
    let coin = |(place, weights): (usize, Vec<f64>)| {
        let [one, other] = weights[..] else { return None };
        let chance = one.min(other) / (one + other);
        (chance > 0.0).then_some(Coin { place, weights, chance })
    };
    let are_listed = script.seen.is_empty() || probe.starts()?.is_some();
    Ok((
        first,
        script.seen.into_iter().enumerate().filter(|_| !are_listed).filter_map(coin).collect(),
    ))
}
