//! What a short plain run shows of a process. It is the same for every seed.

use std::sync::Arc;

use seldom_model::StateStore;
use seldom_sim::{Forcible, Pace};
use seldom_splitting::Halt;

use crate::changes::Channels;
use crate::coins::{Coin, likeliest_start};
use crate::probe::{PlainStep, Probe, is_fresh};
use crate::task::{Question, Task};

/// The events and the runs that are watched: enough to find a state that takes a fiftieth of the time,
/// in about a millisecond.
const EVENTS: f64 = 3000.0;
const RUNS: f64 = 200.0;
/// The fewest visits, or ends of runs, that count as happening again and again.
pub(super) const OFTEN: f64 = 5.0;
/// A goal is common from this probability on. Plain runs then reach ±10% in some two thousand.
const COMMON: f64 = 0.15;
/// A step is rare if those that are as slow make less than this share of the events where they are enabled.
const RARE: f64 = 1e-3;
/// The rounds from which a clock counts as often set, and the share of them in which one is overdue if it is set
/// at every event. One with longer rounds gets a smaller share.
const ROUNDS: usize = 30;
const OVERDUE: f64 = 0.1;
/// The values of all states that are told apart: 8 MB. A usual state comes up long before that.
const MOST_VALUES: usize = 2_000_000;

/// What plain runs have done in one state.
#[derive(Clone, Copy, Default)]
pub(super) struct Visits {
    pub count: f64,
    /// Those at which every running clock had just been set.
    pub fresh: f64,
    pub time: f64,
    /// The times of the first and the last.
    span: [f64; 2],
    /// Whether a clock with memory runs there.
    pub has_memory: bool,
}

pub(super) struct Survey<S> {
    /// The likeliest first state.
    pub first: S,
    pub coins: Vec<Coin>,
    /// Whether every run begins there.
    pub is_only_start: bool,
    /// The state that is best to come back to, if runs keep coming back to any.
    pub usual: Option<(S, Visits)>,
    /// The time that it has taken to get there, if the first state was not met again after that; else 0.
    pub lead_in: f64,
    pub events: f64,
    /// The runs that have ended.
    pub runs: f64,
    /// The time of all runs.
    pub time: f64,
    /// The mean time of the shortest state that was met.
    pub finest: f64,
    /// Whether the goal is met so often that nothing need be done about it.
    pub is_common: bool,
    /// The runs and the states that have scored.
    pub scores: f64,
    pub has_rare_steps: bool,
    /// By channel, the ages at which its clock has expired or been stopped.
    rounds: Vec<Vec<f64>>,
}

impl<S: Clone> Survey<S> {
    pub fn new<P: Forcible<State = S>>(probe: &mut Probe<P>, task: &Task) -> Result<Self, Halt> {
        let ((first, coins), starts) =
            (likeliest_start(probe)?, probe.starts()?.unwrap_or_default());
        let variables = probe.process.variables(&first).to_vec();
        let is_only_start = !starts.is_empty()
            && starts.iter().all(|it| probe.process.variables(&it.state) == variables);
        let has_rare_steps = starts.is_empty() || starts.iter().any(|it| it.chance < RARE);
        let (events, runs, time, is_common, scores) = Default::default();
        let means = (0..probe.process.channels())
            .filter_map(|it| probe.process.distribution(it))
            .map(|it| it.finite_mean());
        let finest = means.fold(f64::INFINITY, f64::min);
        let mut survey = Self {
            first,
            coins,
            is_only_start,
            usual: None,
            lead_in: 0.0,
            events,
            runs,
            time,
            finest,
            is_common,
            scores,
            has_rare_steps,
            rounds: vec![Vec::new(); probe.process.channels()],
        };

        let (mut states, mut seen) =
            (StateStore::new(variables.len()), Vec::<(Option<S>, Visits)>::new());
        states.insert(&variables);
        let (mut state, mut now) = (probe.process.start(&mut probe.random)?, 0.0);
        let (mut hits, mut goal_time, mut clocks) = (0.0, 0.0, Channels::default());
        while survey.events < EVENTS && survey.runs < RUNS {
            let (observed, values) =
                (probe.process.observe(&state), probe.process.variables(&state));
            let running = clocks.follow(probe.process, &state, |_, pace| {
                pace.is_some_and(|it| !matches!(it, Pace::Rate(_)))
            });
            let ages = Vec::from_iter(running.iter().filter_map(|&it| {
                if let Pace::Age(age) = probe.process.pace(&state, it)? {
                    Some((it, age))
                } else {
                    None
                }
            }));
            let has_room = states.len() * values.len() < MOST_VALUES;
            let id = if has_room { Some(states.insert(values)) } else { states.find(values) };
            seen.resize_with(states.len(), Default::default);
            if let Some((kept, visits)) = id.map(|id| &mut seen[id]) {
                visits.span = [if visits.count == 0.0 { now } else { visits.span[0] }, now];
                visits.count += 1.0;
                if visits.count == OFTEN && probe.process.enabled(&state).next().is_some() {
                    *kept = Some(state.clone());
                    visits.has_memory =
                        probe.process.opaque_channel().is_some() || !running.is_empty();
                }
                visits.fresh += f64::from(is_fresh(probe.process, &state, running.iter().copied()));
                // Of a large model's states, some will do.
                if visits.count == 1.0
                    && (states.len() * probe.process.channels()) as f64 <= EVENTS * RUNS / 8.0
                {
                    survey.note_rates(probe, &state, task.deadline());
                }
            }
            let is_hit = observed.goal && task.ends_at_goal() && now >= task.start;
            let is_earning = task.rate(probe.process, &state) != 0.0;
            let before = Vec::from_iter(
                probe.process.variables(&state).iter().copied().take_while(|_| task.has_impulses()),
            );
            let PlainStep { duration, fired } = match is_hit || observed.ends {
                true => PlainStep { duration: 0.0, fired: None },
                false => probe.step(&mut state, task.deadline() - now)?,
            };
            for (channel, age) in ages.into_iter().filter(|_| fired.is_some()) {
                let runs_on = matches!(probe.process.pace(&state, channel), Some(Pace::Age(older)) if older > age + duration / 2.0);
                survey.rounds[channel].extend((!runs_on).then_some(age + duration));
            }
            let duration = if duration.is_finite() { duration } else { 0.0 };
            id.into_iter().for_each(|id| seen[id].1.time += duration);
            (now, survey.time, survey.events) =
                (now + duration, survey.time + duration, survey.events + 1.0);
            let impulse =
                fired.map(|(channel, marks)| task.impulse(&before, channel, marks)).transpose()?;
            let earns = is_earning || impulse.is_some_and(|it| it[0] != 0.0);
            goal_time += if earns { duration } else { 0.0 };
            survey.scores += f64::from(
                is_hit || earns && !task.ends_at_goal() && task.question != Question::Instant,
            );
            if fired.is_none() {
                // Where only an instant counts, a goal that is common before it says nothing.
                hits += f64::from(
                    is_hit || observed.goal && !task.ends_at_goal() && now >= task.deadline(),
                );
                (state, now) = (probe.process.start(&mut probe.random)?, 0.0);
                survey.runs += 1.0;
            }
        }
        survey.is_common = match task.ends_at_goal() || task.question == Question::Instant {
            true => hits >= OFTEN.min(survey.runs).max(2.0) && hits >= COMMON * survey.runs,
            false => goal_time > COMMON * survey.time,
        };
        // A state with no memory needs no warm-up, and the first needs no way to it.
        let merit = |(id, (kept, visits)): &(usize, (Option<S>, Visits))| {
            let is_fit = kept.is_some() && visits.count >= OFTEN * (1.0 + survey.runs).min(2.0);
            f64::from(is_fit)
                * visits.time
                * if visits.has_memory { 1.0 } else { 100.0 }
                * if *id == 0 { 3.0 } else { 1.0 }
        };
        let left_first = seen[0].1.span[1];
        let best = seen
            .into_iter()
            .enumerate()
            .filter(|it| merit(it) > 0.0)
            .max_by(|one, other| merit(one).total_cmp(&merit(other)));
        survey.usual = best.and_then(|(_, (state, visits))| Some((state?, visits)));
        let arrival = survey.usual.as_ref().map_or(0.0, |it| it.1.span[0]);
        survey.lead_in = if survey.runs == 0.0 && left_first < arrival { arrival } else { 0.0 };
        Ok(survey)
    }

    fn note_rates<P: Forcible<State = S>>(&mut self, probe: &Probe<P>, state: &S, deadline: f64) {
        let rates = Vec::from_iter(
            probe.process.enabled(state).map(|(channel, pace)| probe.rate(channel, pace)),
        );
        let (total, slowest) =
            (rates.iter().sum::<f64>(), rates.iter().copied().fold(f64::INFINITY, f64::min));
        let as_slow: f64 = rates.iter().filter(|&&rate| rate <= 10.0 * slowest).sum();
        self.has_rare_steps |= !rates.is_empty() && as_slow < RARE * (total + deadline.recip());
        self.finest = self.finest.min(total.abs().recip());
    }

    /// The clocks of the usual state that are often set, each with an age that it seldom reaches. A state with
    /// such an *overdue* clock is not usual, since a main trial would too seldom show what it leads to.
    pub fn overdue<P: Forcible<State = S>>(&self, process: &P) -> Arc<[(usize, f64)]> {
        let running = process.enabled(self.usual.as_ref().map_or(&self.first, |it| &it.0));
        let quick =
            Vec::from_iter(running.map(|it| it.0).filter(|&it| self.rounds[it].len() >= ROUNDS));
        let limit = |&channel: &usize| {
            let mut ages = self.rounds[channel].clone();
            let share = OVERDUE * ages.len() as f64 / self.events / quick.len() as f64;
            let place = (share * ages.len() as f64) as usize;
            let age = *ages.select_nth_unstable_by(place, |one, other| other.total_cmp(one)).1;
            let can_last = process.distribution(channel)?.hazard(age * 1.01).is_finite();
            (can_last && age > 0.0).then_some((channel, age))
        };
        quick.iter().filter_map(limit).collect()
    }

    /// The time that a run lasts, or a lower bound if none has ended.
    pub fn duration(&self) -> f64 {
        self.time / self.runs.max(1.0)
    }

    /// The events of a run, or a lower bound if none has ended and it has no `deadline`.
    pub fn run_events(&self, deadline: f64) -> f64 {
        let duration =
            if self.runs == 0.0 && deadline.is_finite() { deadline } else { self.duration() };
        if self.time > 0.0 { duration / self.time * self.events } else { 1.0 }
    }

    /// The mean time for which runs stay away from the usual state, or else that between two events.
    pub fn time_out(&self) -> f64 {
        let away = self.usual.as_ref().map(|(_, it)| (self.time - it.time).max(0.0) / it.count);
        away.unwrap_or(f64::INFINITY).min(self.time / self.events)
    }
}
