//! Trying events out, to learn what a process can do.

use seldom_model::Chooser;
use seldom_sim::{Forcible, Pace};
use seldom_splitting::{Cancel, Halt, Marks, Meter, Purpose, Stream};

use crate::outcomes::{self, Listed, Outcome};

/// A time that is far too short for any clock to feel.
const MOMENT: f64 = 1e-200;

/// A process whose events are made at will, and counted.
pub(crate) struct Probe<'a, P: Forcible> {
    pub process: &'a mut P,
    pub random: Stream,
    pub meter: Meter<'a>,
    spare: Vec<P::State>,
}

/// An event of a plain run, or the lack of one.
pub(crate) struct PlainStep {
    pub duration: f64,
    pub fired: Option<(usize, Marks)>,
}

impl<'a, P: Forcible> Probe<'a, P> {
    /// One whose stream is the same for every seed.
    pub fn new(process: &'a mut P, cancelled: Cancel<'a>) -> Self {
        let random = Stream::new(0, Purpose::Pilot(0), 0);
        Self { process, random, meter: Meter::new(u64::MAX, cancelled), spare: Vec::new() }
    }

    /// Lets a moment pass, so that a clock of age 0 is one that the next event has set.
    pub fn let_clocks_run(&mut self, state: &mut P::State) {
        self.process.wait(state, MOMENT, &mut self.random);
    }

    /// Adds the outcomes of `channel` to those `found`, and says whether they are all that is `listed`.
    pub fn fire(
        &mut self,
        state: &P::State,
        channel: Option<usize>,
        listed: Listed,
        found: &mut Vec<Outcome<P::State>>,
    ) -> Result<bool, Halt> {
        self.meter.tick()?;
        let copy = |state: &P::State| copy_into_spare(&mut self.spare, state);
        Ok(outcomes::list((self.process, &mut self.random), (state, channel), listed, copy, found)
            == 1.0)
    }

    /// The ways in which a run can begin, unless they are too many.
    pub fn starts(&mut self) -> Result<Option<Vec<Outcome<P::State>>>, Halt> {
        let (before, mut found) = (self.process.before_start(&mut self.random), Vec::new());
        Ok(self.fire(&before, None, Listed::All, &mut found)?.then_some(found))
    }

    /// The first state of a run whose choices `chooser` makes.
    pub fn start_with(&mut self, chooser: &mut dyn Chooser) -> Result<P::State, Halt> {
        self.meter.tick()?;
        let mut state = self.process.before_start(&mut self.random);
        self.process.fire(&mut state, None, Some(chooser), &mut self.random)?;
        Ok(state)
    }

    /// The mean rate of an enabled `channel`.
    pub fn rate(&self, channel: usize, pace: Pace) -> f64 {
        match (pace, self.process.distribution(channel)) {
            (Pace::Rate(rate), _) => rate,
            (_, distribution) => distribution.map_or(0.0, |it| it.time_scale().recip()),
        }
    }

    /// The events on states like `state` that take as long as so many `events` of a small model.
    pub fn affordable(&self, events: usize, state: &P::State) -> usize {
        let width = self.process.channels() + self.process.variables(state).len();
        events * 100 / width.max(100)
    }

    /// Makes the next event of a plain run, unless it is more than `limit` away.
    pub fn step(&mut self, state: &mut P::State, limit: f64) -> Result<PlainStep, Halt> {
        self.meter.tick()?;
        plain_step(self.process, state, limit, &mut self.random)
    }

    /// Keeps the memory of a `state` that is no longer needed.
    pub fn recycle(&mut self, state: P::State) {
        self.spare.push(state);
    }
}

/// A copy of `state`, in the memory of a `spare` one if there is any.
#[inline]
pub(crate) fn copy_into_spare<S: Clone>(spare: &mut Vec<S>, state: &S) -> S {
    let Some(mut copy) = spare.pop() else { return state.clone() };
    copy.clone_from(state);
    copy
}

/// The same as [`Probe::step`], uncounted.
#[inline]
pub(crate) fn plain_step<P: Forcible>(
    process: &mut P,
    state: &mut P::State,
    limit: f64,
    random: &mut Stream,
) -> Result<PlainStep, Halt> {
    let next = process.next_event(state, random)?.filter(|it| it.0 <= limit);
    let duration = next.map_or(limit, |it| it.0);
    if duration.is_finite() {
        process.wait(state, duration, random);
    }
    let fire =
        |(_, channel)| process.fire(state, Some(channel), None, random).map(|it| (channel, it));
    Ok(PlainStep { duration, fired: next.map(fire).transpose()? })
}

/// Whether every running clock of `state` has just been set, so that its past does not matter. Those clocks
/// are among the `channels`.
pub(crate) fn is_fresh<P: Forcible>(
    process: &P,
    state: &P::State,
    channels: impl IntoIterator<Item = usize>,
) -> bool {
    let mut paces = channels.into_iter().filter_map(|it| process.pace(state, it));
    process.opaque_channel().is_none()
        && paces.all(|it| matches!(it, Pace::Rate(_) | Pace::Age(0.0)))
}
