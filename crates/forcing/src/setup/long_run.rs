//! Whether excursions come back, and how a main trial comes to the long run where nothing regenerates.
//!
//! It need not outlast a life of 1e12 hours. A clock that only its own expiry renews has a known
//! distribution of its time left in the long run, and begins with that. Only the others are waited for.

use std::collections::BTreeMap;
use std::fmt;

use seldom_maths::exp;
use seldom_model::Distribution;
use seldom_sim::{Forcible, Pace};
use seldom_splitting::Halt;

use crate::design::Period;
use crate::outcomes::{Listed, Outcome};
use crate::probe::{PlainStep, Probe, differences};
use crate::task::Task;

/// The events of a warm-up, or of one way back, at most. A few hundred runs of that take seconds.
const MOST_EVENTS: f64 = 30_000.0;
/// The events of all ways back together: some hundredths of a second.
const WAYS_BACK: u64 = 300_000;
/// The excursions that go on blindly, and the most events that they do so for.
const WALKS: usize = 400;
const DEPTH: usize = 4;
/// Runs seldom make an excursion below this probability. They may miss those that are as many times longer than a
/// stay in the usual state, if these take this share of the time.
const SELDOM: f64 = 0.02;
const HIDDEN: f64 = 0.02;
/// The rounds of a clock, or the excursions, after which the start no longer shows. A clock that hardly
/// varies needs four times as many.
const ROUNDS: f64 = 12.0;
/// A clock counts as renewed by itself alone if others set or stop it in less than this share of its rounds.
/// Its mean hazard is then right to about that share.
const UNDISTURBED: f64 = 1e-3;
/// The fewest runs with a hit that an estimate needs.
pub(super) const LEAST_HITS: f64 = 100.0;
/// The length of a main trial in warm-ups, so that those take a third of its events.
const LENGTH: f64 = 2.5;

/// What is known beforehand of the runs that stand for the long run.
#[derive(Clone, Copy, Debug, Default)]
pub struct Window {
    /// The warm-up that the user has given.
    pub warm_up: Option<f64>,
    /// The length after it that the user has given.
    pub length: Option<f64>,
}

/// Why a long-run value or a mean time may be off, whatever the samples.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// Some states never lead back to the usual ones.
    Trap,
    /// A plain run has not come back after this event.
    NoReturn(String),
    /// This clock is slower than the warm-up is long.
    SlowClock(String),
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Trap => f.write_str(
                "the model has a trap that runs never leave: the long-run value may be far from this one",
            ),
            Self::NoReturn(event) => write!(
                f,
                "a run has not come back to its usual state after {event}: if none does, the long-run value is far from this one"
            ),
            Self::SlowClock(clock) => {
                write!(f, "{clock} is slower than the warm-up is long: the long run may not have been reached")
            }
        }
    }
}

/// A clock with memory that runs in a usual state, or right after an event out of it.
struct Clock {
    channel: usize,
    law: Distribution,
    /// If it does not run in the usual state, the rate of the events that start it.
    started: Option<f64>,
    /// The rate at which other events set or stop it.
    disturbed: f64,
    /// Whether it runs on after its own expiry.
    runs_on: bool,
    /// Whether the way back from another event has waited for it.
    is_awaited: bool,
}

impl Clock {
    fn new(channel: usize, law: Distribution, started: Option<f64>) -> Self {
        Self { channel, law, started, disturbed: 0.0, runs_on: false, is_awaited: false }
    }

    /// The greatest age, within a factor of 2, beyond which it spends a share of the time that matters. It comes
    /// with the mean time between two rounds that last so long. Both are 0 if there is none.
    fn tail(&self) -> [f64; 2] {
        let (law, cut) = (self.law, ROUNDS / self.disturbed);
        let round = if cut.is_finite() { law.limited_mean(cut) } else { law.mean() };
        let rate = self.started.unwrap_or(round.recip());
        let ages = std::iter::successors(Some(law.mean()), |age| Some(2.0 * age));
        let last = ages.take_while(|&age| rate * (round - law.limited_mean(age)) > HIDDEN).last();
        last.map_or([0.0; 2], |age| [age, exp(law.hazard(age)) / rate])
    }
}

/// What the events out of a usual state lead to.
pub(super) struct Excursions {
    clocks: Vec<Clock>,
    /// The longest time that one has taken.
    pub longest: f64,
    /// The share of the time that is taken by those which plain runs seldom make, and the first event of one.
    hidden: (f64, usize),
    pub doubt: Option<Doubt>,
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
        let mut all =
            Self { clocks: clocks.collect(), longest: 0.0, hidden: (0.0, 0), doubt: None };
        let (variables, last) =
            (probe.process.variables(&usual).to_vec(), probe.meter.events() + WAYS_BACK);
        let total: f64 = enabled.iter().map(|it| probe.rate(it.0, it.1)).sum();
        let (walks, mut started) = (WALKS / enabled.len().max(1), BTreeMap::new());
        for ((channel, pace), walk) in
            (0..=walks).flat_map(|walk| enabled.iter().map(move |&it| (it, walk)))
        {
            probe.fire(&usual, Some(channel), Listed::Unlikely, &mut found)?;
            for Outcome { mut state, chance, .. } in found.drain(..).filter(|it| it.marks.is_ok()) {
                let (rate, mut time, mut fired) =
                    (probe.rate(channel, pace) * chance, 0.0, vec![channel]);
                let depth = if walk > 0 { 1 + probe.random.index(DEPTH) } else { 0 };
                let Some(weight) = walk_blindly(probe, &mut state, depth)? else { continue };
                let mut changed = differences(&variables, probe.process.variables(&state));
                let runs_on = probe.process.pace(&state, channel).is_some();
                if walk == 0 && !probe.process.is_markovian() {
                    let after = probe.process.enabled(&state).map(|it| it.0);
                    for clock in after.filter(|&it| probe.process.pace(&usual, it).is_none()) {
                        *started.entry(clock).or_insert(0.0) += rate;
                    }
                }
                while !changed.is_empty() && probe.meter.events() < last {
                    let seen = probe.process.observe(&state);
                    if seen.ends || seen.goal && task.ends_at_goal() {
                        break;
                    }
                    let PlainStep { duration, fired: next } =
                        probe.step(&mut state, f64::INFINITY)?;
                    let Some((next, _)) = next.filter(|_| (fired.len() as f64) < MOST_EVENTS)
                    else {
                        return Ok(Self {
                            doubt: Some(Doubt::NoReturn(probe.process.name(channel))),
                            ..all
                        });
                    };
                    time += duration;
                    fired.push(next);
                    changed.retain(|&it| probe.process.variables(&state)[it] != variables[it]);
                }
                if walk > 0 {
                    let share = if weight < SELDOM && SELDOM * time * total > 1.0 {
                        rate * weight * time * DEPTH as f64 / walks as f64
                    } else {
                        0.0
                    };
                    all.hidden = (
                        all.hidden.0 + share,
                        if share > all.hidden.0 { channel } else { all.hidden.1 },
                    );
                    all.longest = all.longest.max(if share > HIDDEN { time } else { 0.0 });
                } else {
                    fired.sort_unstable();
                    for clock in &mut all.clocks {
                        let pace = probe.process.pace(&state, clock.channel);
                        let is_older =
                            matches!(pace, Some(Pace::Age(age)) if age > time * (1.0 - 1e-6));
                        let has_fired = fired.binary_search(&clock.channel).is_ok();
                        clock.disturbed += if is_older || has_fired { 0.0 } else { rate };
                        clock.runs_on |= clock.channel == channel && runs_on;
                        clock.is_awaited |= clock.channel != channel && has_fired;
                    }
                    all.longest = all.longest.max(time);
                }
                probe.recycle(state);
            }
        }
        all.clocks.extend(started.into_iter().filter_map(|(channel, rate)| {
            Some(Clock::new(channel, probe.process.distribution(channel)?, Some(rate)))
        }));
        Ok(all)
    }

    /// The doubt, if runs that seldom leave the usual state for long would miss much of the time.
    pub fn seldom_left<P: Forcible>(&self, process: &P) -> Option<Doubt> {
        (self.hidden.0 > HIDDEN).then(|| Doubt::NoReturn(process.name(self.hidden.1)))
    }

    /// The cycles of a main trial whose events are this `gap` apart. They are so many that the fewest runs which
    /// count meet the long rounds of each clock, and the rare long excursions. A ratio would otherwise lack their time.
    pub fn cycles<P: Forcible>(&self, process: &P, gap: f64) -> Plan {
        let needs = self.clocks.iter().map(|it| (it.tail()[1] / LEAST_HITS, it.channel));
        let (share, first) = self.hidden;
        let needs =
            needs.chain((share > HIDDEN).then(|| (self.longest.max(gap / SELDOM) / share, first)));
        let (needed, slowest) =
            needs.max_by(|one, other| one.0.total_cmp(&other.0)).unwrap_or_default();
        let least = needed.min(MOST_EVENTS * gap);
        let doubt = (needed > 3.0 * least).then(|| Doubt::SlowClock(process.name(slowest)));
        Plan { period: Period::Cycles { least }, length: needed, start_shows: 0.0, doubt }
    }

    /// The window of a main trial that needs a warm-up of at least `least`, and makes events this `gap` apart.
    pub fn window<P: Forcible>(
        &self,
        (process, first): (&P, &P::State),
        [least, gap]: [f64; 2],
        asked: Window,
    ) -> Plan {
        let is_periodic = |it: &&Clock| matches!(it.law, Distribution::Dirac { .. }) && it.runs_on;
        // Periodic clocks stay in step with each other for ever.
        let are_in_step = self.clocks.iter().filter(is_periodic).count() > 1;
        // Within a short run, stationary clocks keep their unknown ages, so any two can be made to coincide.
        let excursion = if self.longest > 0.0 { self.longest } else { gap };
        let (mut stationary, mut needed) = (Vec::new(), least.max(ROUNDS * excursion));
        let (mut start_shows, mut slowest) = (needed, None);
        for clock @ &Clock { channel, law, disturbed, .. } in &self.clocks {
            let ([tail, _], is_usual) = (clock.tail(), clock.started.is_none());
            let round = if is_usual { law.mean().min(disturbed.recip()) } else { 0.0 };
            let is_steady = round == law.mean() && law.hazard(round / 2.0) < 0.1;
            let mut own = (round * ROUNDS * if is_steady { 4.0 } else { 1.0 }).max(2.0 * tail);
            if is_usual
                && disturbed * law.mean().max(tail) < UNDISTURBED
                && process.pace(first, channel).is_some()
                && !(are_in_step && is_periodic(&clock))
            {
                stationary.push(channel);
                // What waits for the clock must have had the time to happen.
                own = if clock.is_awaited { 2.0 * tail } else { 0.0 };
            }
            start_shows = start_shows.max(round).max(tail / 2.0);
            (needed, slowest) = if own > needed { (own, Some(channel)) } else { (needed, slowest) };
        }
        let warm_up = asked.warm_up.unwrap_or(needed.min(least.max(MOST_EVENTS * gap)));
        // A third of the time still gives a clock four rounds or more.
        let doubt = (needed > 3.0 * warm_up && asked.warm_up.is_none()).then(|| {
            Doubt::SlowClock(slowest.map_or("a repair".into(), |clock| process.name(clock)))
        });
        let length = asked.length.unwrap_or(LENGTH * warm_up.max(needed.min(MOST_EVENTS * gap)));
        let period = Period::Window { stationary, warm_up, length };
        Plan { period, length: (1.0 + LENGTH) * needed, start_shows, doubt }
    }
}

/// A period for a main trial.
pub(super) struct Plan {
    pub period: Period,
    /// The time that a run would have to take.
    pub length: f64,
    /// About the time by which the start may move a mean time.
    pub start_shows: f64,
    pub doubt: Option<Doubt>,
}

/// Makes so many events from `state` on, each as likely as any other. Gives the likelihood ratio of that, unless
/// one meets a fault, which time may rule out.
fn walk_blindly<P: Forcible>(
    probe: &mut Probe<P>,
    state: &mut P::State,
    events: usize,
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
    }
    Ok(Some(weight))
}
