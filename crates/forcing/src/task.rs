//! A query in the form in which trials are scored.

use seldom_model::{Channel, Events, Expr, Horizon, Model, Query, Reward, Semantics, Timing};
use seldom_sim::Observer;
use seldom_source::Diagnostic;
use seldom_splitting::{Marks, Process};
use serde::{Deserialize, Serialize};

/// What is asked of the runs.
#[derive(Clone, Debug)]
pub struct Task {
    /// The kind of value.
    pub question: Question,
    /// The time from which anything counts.
    pub(crate) start: f64,
    /// The times at which the value is wanted, rising to the deadline; none if there is none.
    pub(crate) times: Vec<f64>,
    /// What the simulator has to report.
    pub observer: Observer,
    /// The rate of the reward. Unless trials end at the goal, it is 0 outside that.
    rate: Expr,
    /// What every reward is multiplied by.
    pub(crate) factor: f64,
    is_share: bool,
    impulses: Vec<Impulse>,
}

/// The kinds of value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Question {
    /// The probability of reaching the goal.
    Reach,
    /// The reward until the goal.
    RewardToGoal,
    /// The reward until the deadline, or for ever.
    Total,
    /// The rate of the reward at the deadline.
    Instant,
    /// The reward per unit of time in the long run.
    LongRun,
    /// The reward per reference event in the long run.
    Ratio,
}

/// What trials add up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Quantity {
    /// The weight that ends in the goal.
    Hits,
    /// The weight that ends, in the goal or not.
    Ends,
    /// The weight that comes to the usual state.
    Returns,
    Reward,
    Time,
    Reference,
}

/// What one kind of event earns.
#[derive(Clone, Debug)]
struct Impulse {
    quantity: Quantity,
    /// Its value in the state before the event; 0 where the event does not count.
    value: Expr,
    carrier: Carrier,
}

#[derive(Clone, Debug)]
enum Carrier {
    /// In a Markov chain, each channel has one action.
    Channels(Vec<bool>),
    /// In IOSA, the actions of an event show only as it happens.
    Marked(Marks),
}

impl Task {
    /// `question` of the goal that a simulator observes, between the time `start` and the `deadline`.
    pub fn of_goal(question: Question, start: f64, deadline: Option<f64>) -> Self {
        let observer = Observer::new(&Query::Share { goal: Expr::Bool(false), window: None });
        let is_share = question == Question::Total;
        Self {
            question,
            start,
            times: Vec::from_iter(deadline),
            observer,
            rate: 1.0.into(),
            factor: deadline.filter(|_| is_share).map_or(1.0, |end| (end - start).recip()),
            is_share,
            impulses: Vec::new(),
        }
    }

    /// That of `query`, with its value at so many evenly spaced `points` in time.
    pub fn new(model: &Model, query: &Query, points: u32) -> Result<Self, Diagnostic> {
        let mut task = match *query {
            Query::Until { earliest, deadline: Some(end), .. } if earliest == end && end > 0.0 => {
                Self::of_goal(Question::Instant, 0.0, Some(end))
            }
            Query::Until { earliest, deadline, .. } => {
                Self::of_goal(Question::Reach, earliest, deadline)
            }
            Query::Share { window: Some((start, end)), .. } => {
                Self::of_goal(Question::Total, start, Some(end))
            }
            Query::Share { .. } => Self::of_goal(Question::LongRun, 0.0, None),
            Query::Ratio { .. } => Self::of_goal(Question::Ratio, 0.0, None),
            Query::Reward { ref horizon, .. } => {
                let (question, deadline) = match *horizon {
                    Horizon::Goal(_) => (Question::RewardToGoal, None),
                    Horizon::UpTo(end) => (Question::Total, end.is_finite().then_some(end)),
                    Horizon::At(time) => (Question::Instant, Some(time)),
                    Horizon::LongRun => (Question::LongRun, None),
                };
                Self { factor: 1.0, is_share: false, ..Self::of_goal(question, 0.0, deadline) }
            }
        };
        task.observer.goal = query.goal();
        match query {
            Query::Until { stay, .. } => task.observer.ends = !stay.clone(),
            Query::Share { .. } => {}
            Query::Ratio { goal, reference } => {
                task.rate = 0.0.into();
                task.add_impulse(model, Quantity::Reward, goal, 1.0.into())?;
                task.add_impulse(model, Quantity::Reference, reference, 1.0.into())?;
            }
            Query::Reward { reward, .. } => task.set_reward(model, reward)?,
        }
        task = task.at_points(points);
        if model.timing == Timing::Steps && !matches!(query, Query::Share { .. }) {
            task.start = task.start.ceil();
            task.times.iter_mut().for_each(|time| *time = (*time * (1.0 + 1e-12)).floor());
            task.times.dedup();
            if let [0.0, _, ..] = task.times[..] {
                task.times.remove(0);
            }
        }
        Ok(task)
    }

    fn set_reward(&mut self, model: &Model, reward: &Reward) -> Result<(), Diagnostic> {
        self.rate = reward.rate.clone();
        let counts = self.question != Question::Instant;
        (reward.impulses.iter().filter(|_| counts)).try_for_each(|(events, value)| {
            self.add_impulse(model, Quantity::Reward, events, value.clone())
        })
    }

    fn add_impulse(
        &mut self,
        model: &Model,
        quantity: Quantity,
        events: &Events,
        value: Expr,
    ) -> Result<(), Diagnostic> {
        let any = Events { actions: events.actions.clone(), when: Expr::Bool(true) };
        let carrier = if model.timing == Timing::Clocks {
            let mark =
                1_u8.checked_shl(self.impulses.len() as u32).map(Marks).ok_or_else(|| {
                    Diagnostic::error("a reward of an IOSA model may name at most 8 kinds of event")
                        .with_hint(
                            "list actions of the same value together, or add up two properties",
                        )
                })?;
            self.observer.events.push((mark, any));
            Carrier::Marked(mark)
        } else {
            let carries = |channel: &Channel| matches!(channel, Channel::Joint { action, .. } if any.labels(action.as_slice()));
            let channels = Semantics::new(model).channels().iter().map(carries).collect();
            // A simulator that marks nothing takes a state that only leads to itself for a last one.
            self.observer.events = vec![(Marks::GOAL, any)];
            Carrier::Channels(channels)
        };
        let value = Expr::choice(events.when.clone(), value, 0.0.into());
        self.impulses.push(Impulse { quantity, value, carrier });
        Ok(())
    }

    /// The same with its value at so many evenly spaced `points` in time, if it has a deadline.
    #[must_use]
    pub fn at_points(mut self, points: u32) -> Self {
        if let [end] = self.times[..] {
            let earlier = (1..points).map(|point| end * f64::from(point) / f64::from(points));
            self.times = earlier.chain([end]).collect();
        }
        self
    }

    /// The same with its deadline at the `point` of this number.
    pub(crate) fn up_to(&self, point: usize) -> Self {
        Self { times: self.times.iter().copied().take(point + 1).collect(), ..self.clone() }
    }

    /// The formulas that it reads.
    pub(crate) fn formulas(&self) -> Vec<Expr> {
        let own = [&self.observer.goal, &self.observer.ends, &self.rate].into_iter();
        own.chain(self.impulses.iter().map(|it| &it.value)).cloned().collect()
    }

    /// The next time after `now` at which something begins to count or is due, if a trial has passed so
    /// many `points`.
    #[inline]
    pub(crate) fn next_stop(&self, now: f64, points: usize) -> Option<f64> {
        if now < self.start { Some(self.start) } else { self.times.get(points).copied() }
    }

    /// Whether a trial that has passed so many `points` has come to the next at the time `now`.
    #[inline]
    pub(crate) fn is_point(&self, now: f64, points: usize) -> bool {
        self.times.get(points).is_some_and(|&time| now >= time)
    }

    /// The latest time at which anything counts; infinite if there is none.
    pub(crate) fn deadline(&self) -> f64 {
        self.times.last().copied().unwrap_or(f64::INFINITY)
    }

    /// The times at which the value is wanted.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// Whether it has a value at every time up to a deadline. A share of a window has none.
    pub fn has_curve(&self) -> bool {
        !self.times.is_empty() && self.start == 0.0 && !self.is_share
    }

    /// Whether a trial has to know the time.
    pub(crate) fn is_timed(&self) -> bool {
        !self.times.is_empty() || self.start > 0.0
    }

    /// Whether it asks for an average over the long run.
    pub fn is_long_run(&self) -> bool {
        matches!(self.question, Question::LongRun | Question::Ratio)
    }

    /// Whether a run that never ends makes the value infinite.
    pub fn is_infinite_if_endless(&self) -> bool {
        matches!(self.question, Question::RewardToGoal | Question::Total)
    }

    pub(crate) fn ends_at_goal(&self) -> bool {
        matches!(self.question, Question::Reach | Question::RewardToGoal)
    }

    pub(crate) fn has_impulses(&self) -> bool {
        !self.impulses.is_empty()
    }

    /// Whether an event of `channel` with these `marks` may earn a reward.
    pub(crate) fn may_earn(&self, channel: usize, marks: Marks) -> bool {
        self.impulses
            .iter()
            .any(|it| it.quantity == Quantity::Reward && it.is_carried(channel, marks))
    }

    /// The rate of the reward in `state`; NaN if it has none.
    #[inline]
    pub(crate) fn rate<P: Process>(&self, process: &P, state: &P::State) -> f64 {
        let is_earned =
            self.question != Question::Reach && process.observe(state).goal != self.ends_at_goal();
        if is_earned {
            self.factor * self.rate.value(process.variables(state)).unwrap_or(f64::NAN)
        } else {
            0.0
        }
    }

    /// What an event of `channel` with these `marks` earns out of the state `before`: its reward,
    /// and its number of reference events.
    pub(crate) fn impulse(
        &self,
        before: &[i32],
        channel: usize,
        marks: Marks,
    ) -> Result<[f64; 2], Diagnostic> {
        let mut earned = [0.0; 2];
        for Impulse { quantity, value, .. } in
            self.impulses.iter().filter(|it| it.is_carried(channel, marks))
        {
            let value = value.value(before).ok().filter(|value| value.is_finite());
            earned[usize::from(*quantity == Quantity::Reference)] += value
                .ok_or_else(|| Diagnostic::error("the reward of an event has no finite value"))?;
        }
        Ok([self.factor * earned[0], earned[1]])
    }
}

impl Impulse {
    fn is_carried(&self, channel: usize, marks: Marks) -> bool {
        match &self.carrier {
            Carrier::Channels(channels) => channels[channel],
            Carrier::Marked(mark) => marks.count(*mark) > 0.0,
        }
    }
}
