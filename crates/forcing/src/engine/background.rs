//! The failures of all components that a trial has not touched, as one option of its step.
//!
//! Such channels have the rates of the usual state, and add to the value what they add there. So both are summed once
//! for all steps, and a step lists only the other channels. Which of them fires is drawn if their option gets a child.

use std::sync::Arc;

use seldom_sim::{Forcible, Pace};

use super::Run;
use super::window::{BLIND_DECAY, Child};
use crate::changes::{Channels, Variables};
use crate::sums::Sums;
use crate::value::{Step, ValueFunction};

/// What stands for the channel of that option.
pub(super) const BACKGROUND: usize = usize::MAX - 1;
/// The parts of a blind draw that go to all channels alike, and by their rates. The rest goes by the value function.
const EVEN: f64 = 0.4;
const NATURAL: f64 = 0.2;

#[derive(Clone)]
pub(crate) struct Background {
    /// By channel, its usual rate if it may be part of the background, and else 0.
    rates: Arc<Sums>,
    /// The same with 1 for each rate.
    members: Arc<Sums>,
    /// The members that do not have their usual rate, and all other channels that are enabled.
    departed: Channels,
    /// Those, and the channels of what the trial has touched.
    listed: Vec<usize>,
    /// The sum of the rates that are not listed.
    rate: f64,
    /// The variables of the usual state and of the last one, and in how many they differ.
    usual: Arc<[i32]>,
    last: Variables,
    differing: usize,
}

impl Background {
    /// That of the channels with these `rates` in the state of the `usual` variables.
    pub fn new(rates: &[f64], usual: &[i32]) -> Self {
        Self {
            rates: Arc::new(rates.iter().copied().collect()),
            members: Arc::new(rates.iter().map(|&it| f64::from(it > 0.0)).collect()),
            departed: Channels::default(),
            listed: Vec::new(),
            rate: 0.0,
            usual: usual.into(),
            last: Variables::new(usual),
            differing: 0,
        }
    }

    /// Takes up `state`, which `value` has entered. Gives the channels that need an option of their own if they are
    /// enabled, and the rate of all others.
    pub(super) fn enter<P: Forcible>(
        &mut self,
        process: &P,
        state: &P::State,
        value: &dyn ValueFunction<P>,
    ) -> (&[usize], f64) {
        let usual =
            |channel| Some(self.rates.weight(channel)).filter(|&it| it > 0.0).map(Pace::Rate);
        self.departed
            .follow(process, state, |channel, pace| pace != usual(channel))
            .clone_into(&mut self.listed);
        value.add_touched(&mut self.listed);
        self.listed.sort_unstable();
        self.listed.dedup();
        self.rate = self.rates.sum(&self.listed);
        (&self.listed, self.rate)
    }

    /// The number of its channels in the state that it has entered.
    pub(super) fn channels(&self) -> usize {
        self.members.sum(&self.listed) as usize
    }

    /// Whether `state` has the usual variables.
    pub(super) fn is_usual<P: Forcible>(&mut self, process: &P, state: &P::State) -> bool {
        let (Self { usual, last, differing, .. }, now) = (self, process.variables(state));
        last.follow(process, state, |it, old| {
            *differing =
                *differing + usize::from(now[it] != usual[it]) - usize::from(old != usual[it]);
        });
        *differing == 0
    }
}

impl<P: Forcible> Run<'_, '_, P> {
    /// What the background adds to the value on average, if it fires at `time`.
    pub(super) fn background_gain(&self, time: f64) -> f64 {
        let both = self.background.as_deref().zip(self.value.gains(time));
        both.map_or(0.0, |(own, gains)| gains.sum(&own.listed) / own.rate)
    }

    /// Draws the channel for a `child` of the background's `option` at `time`, and gives it with its value. As in the
    /// window, the draw is a mixture of one by the value function and a blind one, and the child gets its weight.
    pub(super) fn draw_channel(&mut self, option: Step, time: f64, child: &mut Child) -> Step {
        let Some(Background { rates, members, listed, rate, .. }) = self.background.as_deref()
        else {
            return option;
        };
        let gains = self.pass.scale.is_finite().then(|| self.value.gains(time)).flatten();
        let gain = gains.map_or(0.0, |it| it.sum(listed));
        // The value after a channel is that before it and its gain, so it is drawn by its gain or by its rate alone.
        let before = (option.value - gain / rate).max(0.0);
        let by_gain = if gain > 0.0 { gain / (gain + before * rate) } else { 0.0 };
        let (blind, rest) = ((child.blind / BLIND_DECAY).min(1.0), 1.0 - EVEN - NATURAL);
        // Each way to draw has its weights with their sum, and its shares of the two kinds of draw.
        let ways = [
            (&**members, members.sum(listed), [0.0, EVEN]),
            (gains.unwrap_or(rates), gain, [by_gain, rest * by_gain]),
            (&**rates, *rate, [1.0 - by_gain, NATURAL + rest * (1.0 - by_gain)]),
        ];
        let mixed = |[guided, own]: [f64; 2]| (1.0 - blind) * guided + blind * own;
        let mut drawn = self.random.uniform();
        let (weights, sum, _) = ways
            .iter()
            .find(|it| {
                drawn -= mixed(it.2);
                drawn < 0.0
            })
            .unwrap_or(&ways[2]);
        let channel = weights.find(listed, self.random.uniform() * sum);
        let chances = [0, 1].map(|kind| {
            let ways = ways.iter().filter(|it| it.1 > 0.0);
            ways.map(|(weights, sum, shares)| shares[kind] * (weights.weight(channel) / sum)).sum()
        });
        child.weight *= rates.weight(channel) / rate / mixed(chances);
        child.blind *= chances[1] / mixed(chances);
        let value = before + gains.map_or(0.0, |it| it.weight(channel) / rates.weight(channel));
        Step { channel, value, ..option }
    }
}
