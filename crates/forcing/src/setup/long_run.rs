//! Whether excursions come back, and how a main trial comes to the long run where nothing regenerates.
//!
//! It need not outlast a life of 1e12 hours. A clock that only its own expiry renews has a known
//! distribution of its time left in the long run, and begins with that. Only the others are waited for.

use std::fmt;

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

/// What the events out of a usual state lead to.
pub(super) struct Excursions {
    /// Each clock with memory that runs there, with the rate at which others set or stop it, and whether it
    /// runs on after its own expiry.
    clocks: Vec<(usize, Distribution, f64, bool)>,
    /// The longest time that one has taken.
    pub longest: f64,
    /// The share of the time that is taken by those which plain runs seldom make, and the first event of one.
    hidden: (f64, usize),
    pub doubt: Option<Doubt>,
}

impl Excursions {
    /// Makes each event out of `usual`, and some random ones after it, and goes on plainly until what they have
    /// changed is as before.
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
            .filter_map(|it| Some((it.0, probe.process.distribution(it.0)?, 0.0, false)));
        let mut all =
            Self { clocks: clocks.collect(), longest: 0.0, hidden: (0.0, 0), doubt: None };
        let (variables, last) =
            (probe.process.variables(&usual).to_vec(), probe.meter.events() + WAYS_BACK);
        let total: f64 = enabled.iter().map(|it| probe.rate(it.0, it.1)).sum();
        let walks = WALKS / enabled.len().max(1);
        for ((channel, pace), walk) in
            (0..=walks).flat_map(|walk| enabled.iter().map(move |&it| (it, walk)))
        {
            probe.fire(&usual, Some(channel), Listed::Unlikely, &mut found)?;
            for Outcome { mut state, chance, .. } in found.drain(..).filter(|it| it.marks.is_ok()) {
                let (rate, mut time, mut fired) =
                    (probe.rate(channel, pace) * chance, 0.0, vec![channel]);
                let depth = if walk > 0 { 1 + probe.random.index(DEPTH) } else { 0 };
                let Some(weight) = walk_blindly(probe, &mut state, depth)? else { continue };
                let changed = differences(&variables, probe.process.variables(&state));
                let runs_on = probe.process.pace(&state, channel).is_some();
                while changed.iter().any(|&it| probe.process.variables(&state)[it] != variables[it])
                    && probe.meter.events() < last
                {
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
                    for (clock, _, disturbed, is_periodic) in &mut all.clocks {
                        let is_older = matches!(probe.process.pace(&state, *clock), Some(Pace::Age(age)) if age > time * (1.0 - 1e-6));
                        *disturbed +=
                            if is_older || fired.binary_search(clock).is_ok() { 0.0 } else { rate };
                        *is_periodic |= *clock == channel && runs_on;
                    }
                    all.longest = all.longest.max(time);
                }
                probe.recycle(state);
            }
        }
        Ok(all)
    }

    /// The doubt, if runs that seldom leave the usual state for long would miss much of the time.
    pub fn seldom_left<P: Forcible>(&self, process: &P) -> Option<Doubt> {
        (self.hidden.0 > HIDDEN).then(|| Doubt::NoReturn(process.name(self.hidden.1)))
    }

    /// The period of a main trial that needs a warm-up of at least `least`, and makes events this `gap` apart.
    /// Gives it with the time for which the start shows.
    pub fn period<P: Forcible>(
        &mut self,
        (process, first): (&P, &P::State),
        [least, gap]: [f64; 2],
        asked: Window,
    ) -> (Period, f64) {
        let is_periodic =
            |it: &&(_, Distribution, _, bool)| matches!(it.1, Distribution::Dirac { .. }) && it.3;
        // Periodic clocks stay in step with each other for ever.
        let are_in_step = self.clocks.iter().filter(is_periodic).count() > 1;
        let (mut stationary, mut needed) = (Vec::new(), least.max(ROUNDS * self.longest.max(gap)));
        let (mut shows, mut slowest) = (needed, None);
        for own @ &(clock, law, disturbed, _) in &self.clocks {
            let round = law.mean().min(disturbed.recip());
            shows = shows.max(round);
            if disturbed * law.mean() < UNDISTURBED
                && process.pace(first, clock).is_some()
                && !(are_in_step && is_periodic(&own))
            {
                stationary.push(clock);
                continue;
            }
            let is_steady = round == law.mean() && law.hazard(round / 2.0) < 0.1;
            let own = round * ROUNDS * if is_steady { 4.0 } else { 1.0 };
            (needed, slowest) = if own > needed { (own, Some(clock)) } else { (needed, slowest) };
        }
        let warm_up = asked.warm_up.unwrap_or(needed.min(least.max(MOST_EVENTS * gap)));
        // A third of the time still gives a clock four rounds or more.
        if needed > 3.0 * warm_up && asked.warm_up.is_none() {
            let name = slowest.map_or("a repair".into(), |clock| process.name(clock));
            self.doubt.get_or_insert(Doubt::SlowClock(name));
        }
        let length = asked.length.unwrap_or(LENGTH * warm_up.max(needed.min(MOST_EVENTS * gap)));
        (Period::Window { stationary, warm_up, length }, shows)
    }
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
