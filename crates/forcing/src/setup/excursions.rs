//! What the events out of a usual state lead to: whether a run comes back, after what time, and which clocks it sets.

use std::collections::BTreeMap;

use seldom_maths::{exp, exp_m1};
use seldom_model::Distribution;
use seldom_sim::{Forcible, Pace};
use seldom_splitting::Halt;

use crate::changes::{Channels, Variables};
use crate::outcomes::{Listed, Outcome};
use crate::probe::{PlainStep, Probe};
use crate::task::Task;

/// The events of a warm-up, or of one way back, at most. A few hundred runs of that take seconds.
pub(super) const MOST_EVENTS: f64 = 30_000.0;
/// The events of all ways back together: some hundredths of a second.
const WAYS_BACK: u64 = 300_000;
/// The excursions that go on blindly, and the most events that they do so for.
const WALKS: usize = 400;
const DEPTH: usize = 4;
/// Runs seldom make an excursion below this probability. They may miss those that are as many times longer than a
/// stay in the usual state, if these take this share of the time.
pub(super) const SELDOM: f64 = 0.02;
pub(super) const HIDDEN: f64 = 0.02;
/// The rounds of a clock, or the excursions, after which the start no longer shows.
pub(super) const ROUNDS: f64 = 12.0;

/// A clock with memory that runs in a usual state, or right after an event out of it.
pub(super) struct Clock {
    pub channel: usize,
    pub law: Distribution,
    /// If it does not run in the usual state, the rate of the events that start it.
    pub started: Option<f64>,
    /// The rate at which other events set or stop it.
    pub disturbed: f64,
    /// The times that have passed between its expiry and its next start.
    pub delays: Vec<f64>,
    /// The other channels whose events have set it, and those on whose way back it has expired.
    set_by: Vec<usize>,
    pub awaited_by: Vec<usize>,
}

impl Clock {
    fn new(channel: usize, law: Distribution, started: Option<f64>) -> Self {
        let (delays, set_by, awaited_by) = Default::default();
        Self { channel, law, started, disturbed: 0.0, delays, set_by, awaited_by }
    }

    /// Notes what a `way` has done to it, by its ages after the forced events and at the end. Tells whether that has
    /// disturbed it.
    fn note(&mut self, way: &Way, (before, after): (f64, f64)) -> bool {
        let (first, delay) = (way.forced[0], way.time - after);
        let has_fired = way.fired.binary_search(&self.channel).is_ok();
        let is_set = before == 0.0 || !has_fired && delay > 1e-6 * way.time;
        match (self.channel == first, way.is_blind) {
            (true, false) => {
                self.delays.push(delay.max(0.0));
                false
            }
            (false, false) => {
                self.awaited_by.extend(has_fired.then_some(first));
                self.set_by.extend(is_set.then_some(first));
                is_set
            }
            // Only what no single event does is new.
            _ if way.forced.iter().any(|it| self.set_by.contains(it)) => false,
            (false, true) => is_set && !has_fired,
            (true, true) => way.is_timely && self.jitter() == 0.0 && self.lateness(delay) > 0.0,
        }
    }

    /// By how much a `delay` differs from its first; 0 if that is by whole rounds, in which it has only run on.
    fn lateness(&self, delay: f64) -> f64 {
        let first = self.delays.first().copied().unwrap_or(delay);
        let is_whole = |round: f64| {
            let rounds = (delay - first) / round;
            (rounds - rounds.round()).abs() < 1e-9
        };
        if is_whole(self.law.mean()) || is_whole(self.law.mean() + first) {
            0.0
        } else {
            (delay - first).abs()
        }
    }

    /// The most by which its delays have varied.
    pub fn jitter(&self) -> f64 {
        self.delays.iter().map(|&it| self.lateness(it)).fold(0.0, f64::max)
    }

    /// About the share of its expiries that come in the wake of a delay more than [`ROUNDS`] times the longest
    /// `excursion` ago. It matters where most rounds are far shorter than their mean, and so come in bursts.
    pub fn burst_share(&self, excursion: f64) -> f64 {
        let (law, time) = (self.law, ROUNDS * excursion);
        let delay = self.delays.iter().copied().fold(excursion / ROUNDS, f64::max);
        delay * (-exp_m1(-law.hazard(time)) / law.limited_mean(time) - law.mean().recip())
    }

    /// The greatest age, within a factor of 2, beyond which it spends a share of the time that matters. It comes
    /// with the mean time between two rounds that last so long. Both are 0 if there is none.
    pub fn tail(&self) -> [f64; 2] {
        let (law, cut) = (self.law, ROUNDS / self.disturbed);
        let round = if cut.is_finite() { law.limited_mean(cut) } else { law.mean() };
        let rate = self.started.unwrap_or(round.recip());
        let ages = std::iter::successors(Some(law.mean()), |age| Some(2.0 * age));
        let last = ages.take_while(|&age| rate * (round - law.limited_mean(age)) > HIDDEN).last();
        last.map_or([0.0; 2], |age| [age, exp(law.hazard(age)) / rate])
    }
}

/// The events of an excursion.
struct Way<'a> {
    /// The channels of the first and of the blind ones, and then all channels in their order.
    forced: &'a [usize],
    fired: &'a [usize],
    time: f64,
    is_blind: bool,
    /// Whether the first is the only forced one of a fixed time.
    is_timely: bool,
}

/// One way out of the usual state and back.
pub(super) struct Excursion {
    /// That of its first event.
    pub channel: usize,
    /// The rate of the excursions that it stands for.
    pub rate: f64,
    /// The likelihood ratio of the events that were made blindly after the first, if there were any.
    pub blind: Option<f64>,
    pub time: f64,
    /// The places of the clocks that it has set or stopped before their expiry, or has held up after it. A
    /// blind one has only those that its events do not disturb one by one.
    pub disturbs: Vec<usize>,
}

pub(super) struct Excursions {
    pub clocks: Vec<Clock>,
    pub all: Vec<Excursion>,
    /// The rate at which the usual state is left.
    total: f64,
    /// The channel after whose event a run has not come back.
    pub lost: Option<usize>,
}

impl Excursions {
    /// Makes each event out of `usual`, and some random ones after it, and goes on plainly until each variable that
    /// they have changed has come back.
    pub fn follow<P: Forcible>(
        probe: &mut Probe<P>,
        task: &Task,
        usual: &P::State,
    ) -> Result<Self, Halt> {
        let (mut usual, mut found) = (usual.clone(), Vec::new());
        probe.let_clocks_run(&mut usual);
        let enabled = Vec::from_iter(probe.process.enabled(&usual));
        let clocks = enabled
            .iter()
            .filter_map(|it| Some(Clock::new(it.0, probe.process.distribution(it.0)?, None)));
        let total = enabled.iter().map(|it| probe.rate(it.0, it.1)).sum();
        let mut own = Self { clocks: clocks.collect(), all: Vec::new(), total, lost: None };
        let (variables, last) =
            (probe.process.variables(&usual).to_vec(), probe.meter.events() + WAYS_BACK);
        let (walks, mut started) = (WALKS / enabled.len().max(1), BTreeMap::new());
        let (mut shown, mut later) = (Variables::new(&variables), Channels::default());
        // A fixed time expires twice, to see whether its next start varies.
        let repeats = |process: &P, channel| 1 + usize::from(is_fixed(process, channel));
        let plain = enabled.iter().flat_map(|&it| vec![(it, false); repeats(probe.process, it.0)]);
        let plain = Vec::from_iter(plain);
        let blind = (0..walks).flat_map(|_| enabled.iter().map(|&it| (it, true)));
        for ((channel, pace), is_blind) in plain.into_iter().chain(blind) {
            let copies = match is_blind {
                true => walks as f64 / DEPTH as f64,
                false => repeats(probe.process, channel) as f64,
            };
            probe.fire(&usual, Some(channel), Listed::Unlikely, &mut found)?;
            for Outcome { mut state, chance, .. } in found.drain(..).filter(|it| it.marks.is_ok()) {
                let (rate, mut fired) =
                    (probe.rate(channel, pace) * chance / copies, vec![channel]);
                let depth = if is_blind { 1 + probe.random.index(DEPTH) } else { 0 };
                let Some(weight) = walk_blindly(probe, &mut state, depth, &mut fired)? else {
                    continue;
                };
                if !is_blind && !probe.process.is_markovian() {
                    let is_new = |it, pace: Option<Pace>| {
                        pace.is_some() && probe.process.pace(&usual, it).is_none()
                    };
                    for &clock in later.follow(probe.process, &state, is_new) {
                        *started.entry(clock).or_insert(0.0) += rate;
                    }
                }
                let (forced, before) =
                    (fired.clone(), Vec::from_iter(own.ages(probe.process, &state)));
                let changed = shown.between(probe.process, &usual, &state);
                let way_back =
                    come_back(probe, (task, &variables, last), (&mut state, changed), &mut fired)?;
                let Some(time) = way_back else {
                    return Ok(Self { lost: Some(channel), ..own });
                };
                fired.sort_unstable();
                let ages = Vec::from_iter(before.into_iter().zip(own.ages(probe.process, &state)));
                // A blind event takes no time, which a fixed one always does.
                let is_timely =
                    forced.iter().filter(|&&it| is_fixed(probe.process, it)).eq([&channel]);
                let way = Way { forced: &forced, fired: &fired, time, is_blind, is_timely };
                let disturbs =
                    (0..ages.len()).filter(|&it| own.clocks[it].note(&way, ages[it])).collect();
                let blind = is_blind.then_some(weight);
                own.all.push(Excursion { channel, rate: rate * weight, blind, time, disturbs });
                probe.recycle(state);
            }
        }
        own.allow_for_replacements();
        for excursion in own.all.iter().filter(|it| it.blind.is_none()) {
            excursion.disturbs.iter().for_each(|&it| own.clocks[it].disturbed += excursion.rate);
        }
        own.clocks.extend(started.into_iter().filter_map(|(channel, rate)| {
            Some(Clock::new(channel, probe.process.distribution(channel)?, Some(rate)))
        }));
        Ok(own)
    }

    /// The age of each clock in `state`; 0 if it does not run.
    fn ages<'a, P: Forcible>(
        &'a self,
        process: &'a P,
        state: &'a P::State,
    ) -> impl Iterator<Item = f64> {
        self.clocks.iter().map(|it| match process.pace(state, it.channel) {
            Some(Pace::Age(age)) => age,
            _ => 0.0,
        })
    }

    /// The place of the clock of `channel`, if that runs in the usual state.
    pub fn place(&self, channel: usize) -> Option<usize> {
        let usual = &self.clocks[..self.clocks.partition_point(|it| it.started.is_none())];
        usual.binary_search_by_key(&channel, |it| it.channel).ok()
    }

    /// Lowers the rates of the clocks that another sets anew before they have grown old, as a replacement does.
    fn allow_for_replacements(&mut self) {
        let ages_when_set = |counts: &dyn Fn(usize) -> bool| {
            let mut ages = vec![f64::INFINITY; self.clocks.len()];
            for excursion in self.all.iter().filter(|it| it.blind.is_none()) {
                let Some(by) = self.place(excursion.channel).filter(|&it| counts(it)) else {
                    continue;
                };
                let latest = self.clocks[by].law.mean() + 3.0 * self.clocks[by].law.deviation();
                excursion.disturbs.iter().for_each(|&it| ages[it] = ages[it].min(latest));
            }
            ages
        };
        let rough = ages_when_set(&|_| true);
        let ages = ages_when_set(&|it| rough[it] >= self.clocks[it].law.mean());
        let factor = |it: &Excursion| {
            let (law, age) = self.place(it.channel).map(|it| (self.clocks[it].law, ages[it]))?;
            (age < law.mean()).then(|| -exp_m1(-law.hazard(age)) / age * law.time_scale())
        };
        let factors = Vec::from_iter(self.all.iter().map(factor));
        self.all.iter_mut().zip(factors).for_each(|(it, factor)| it.rate *= factor.unwrap_or(1.0));
    }

    /// Those that last far longer than a stay in the usual state, and that plain runs seldom make.
    pub fn rare_and_long(&self) -> impl Iterator<Item = &Excursion> + Clone {
        self.all.iter().filter(|it| {
            let chance = it.blind.unwrap_or(it.rate / self.total);
            chance < SELDOM && SELDOM * it.time * self.total > 1.0
        })
    }

    /// The longest time that one has taken, but for blind ones that hardly count.
    pub fn longest(&self) -> f64 {
        let hidden = self.rare_and_long().filter(|it| it.rate * it.time > HIDDEN);
        let plain = self.all.iter().filter(|it| it.blind.is_none());
        plain.chain(hidden).map(|it| it.time).fold(0.0, f64::max)
    }
}

/// Whether `channel` has a clock of fixed length.
pub(super) fn is_fixed<P: Forcible>(process: &P, channel: usize) -> bool {
    matches!(process.distribution(channel), Some(Distribution::Dirac { .. }))
}

/// Goes on plainly until each variable that has `changed` has come back to the `usual` ones, or the meter is at the `last`
/// event. Gives the time that this has taken, unless the run does not come back.
fn come_back<P: Forcible>(
    probe: &mut Probe<P>,
    (task, usual, last): (&Task, &[i32], u64),
    (state, mut changed): (&mut P::State, Vec<usize>),
    fired: &mut Vec<usize>,
) -> Result<Option<f64>, Halt> {
    let mut time = 0.0;
    while !changed.is_empty() && probe.meter.events() < last {
        let seen = probe.process.observe(state);
        if seen.ends || seen.goal && task.ends_at_goal() {
            break;
        }
        let PlainStep { duration, fired: next } = probe.step(state, f64::INFINITY)?;
        let Some((next, _)) = next.filter(|_| (fired.len() as f64) < MOST_EVENTS) else {
            return Ok(None);
        };
        time += duration;
        fired.push(next);
        changed.retain(|&it| probe.process.variables(state)[it] != usual[it]);
    }
    Ok(Some(time))
}

/// Makes so many events from `state` on, each as likely as any other. Gives the likelihood ratio of that, unless
/// one meets a fault, which time may rule out.
fn walk_blindly<P: Forcible>(
    probe: &mut Probe<P>,
    state: &mut P::State,
    events: usize,
    fired: &mut Vec<usize>,
) -> Result<Option<f64>, Halt> {
    let (mut weight, mut found) = (1.0, Vec::new());
    for _ in 0..events {
        let rates = Vec::from_iter(
            probe
                .process
                .enabled(state)
                .map(|(channel, pace)| (channel, probe.rate(channel, pace))),
        );
        let Some(&(channel, rate)) = rates.get(probe.random.index(rates.len())) else { break };
        probe.fire(state, Some(channel), Listed::Unlikely, &mut found)?;
        let (options, outcome) =
            (rates.len() * found.len(), found.swap_remove(probe.random.index(found.len())));
        found.clear();
        if outcome.marks.is_err() {
            return Ok(None);
        }
        weight *= options as f64 * outcome.chance * rate / rates.iter().map(|it| it.1).sum::<f64>();
        *state = outcome.state;
        fired.push(channel);
    }
    Ok(Some(weight))
}
