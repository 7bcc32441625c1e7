//! Where the trials of a pass come from.

use seldom_sim::Forcible;
use seldom_splitting::Halt;

use super::step::Span;
use super::{Mark, Run, Trial};
use crate::design::{Origin, Period};
use crate::probe::{PlainStep, is_fresh, plain_step};
use crate::task::Quantity;

impl<P: Forcible> Run<'_, '_, P> {
    /// Makes the pass.
    pub(super) fn begin(&mut self) -> Result<(), Halt> {
        let mark =
            Mark { weight: 1.0, blind: self.pass.blind, width: self.pass.width, ..Mark::default() };
        let origin = if self.pass.is_lead_in { &Origin::Start } else { &self.design.origin };
        if matches!(origin, Origin::Start | Origin::Main(_, Period::Mission)) {
            self.meter.tick()?;
            self.offer.departures += 1.0;
            let state = self.process.before_start(self.random);
            let mut first = Trial { state, mark: mark.clone() };
            let goes_on = self.start(&mut first)?;
            self.put_aside(first, goes_on);
            self.follow()?;
        }
        match origin {
            Origin::Start => Ok(()),
            Origin::Visit(usual) => {
                let state = match self.scratch.regeneration.take() {
                    Some(state) => state,
                    None => self.process.state_with(usual, self.random)?,
                };
                let mut visit = Trial { state, mark };
                self.depart(&mut visit, f64::INFINITY)?;
                self.scratch.regeneration = Some(visit.state);
                Ok(())
            }
            Origin::Main(_, Period::Mission) => {
                let state = self.process.start(self.random)?;
                self.follow_main(&mut Trial { state, mark }, f64::INFINITY)
            }
            Origin::Main(_, Period::Cycles { .. }) => {
                let state = self
                    .process
                    .state_with(origin.usual_state().unwrap_or_default(), self.random)?;
                self.follow_main(&mut Trial { state, mark }, f64::INFINITY)
            }
            Origin::Main(_, Period::Window { stationary, warm_up, length }) => {
                let mut state = self.process.start(self.random)?;
                self.process.make_stationary(&mut state, stationary, self.random);
                let whole = |time: f64| if self.process.is_discrete() { time.ceil() } else { time };
                let (time, half) =
                    (whole(warm_up * (1.0 + self.random.uniform() / 2.0)), whole(length / 2.0));
                let mut left = time;
                while left > 0.0 {
                    self.meter.tick()?;
                    left -= plain_step(self.process, &mut state, left, self.random)?.duration;
                }
                let mut main = Trial { state, mark: Mark { time, ..mark } };
                self.follow_main(&mut main, time + half)?;
                let first_half = self.scratch.scores[0];
                self.follow_main(&mut main, time + 2.0 * half)?;
                if let Some(drift) = self.design.drift() {
                    self.scratch.sums[drift] = 2.0 * first_half - self.scratch.scores[0];
                }
                Ok(())
            }
        }
    }

    /// Lets `main` follow the model until its period is over, or until the time `end`.
    fn follow_main(&mut self, main: &mut Trial<P::State>, end: f64) -> Result<(), Halt> {
        let (task, least) = match self.design.origin {
            Origin::Main(_, Period::Cycles { least }) => (self.task, least),
            _ => (self.task, f64::INFINITY),
        };
        let denominator = self.design.origin.quantities(task).get(1).copied();
        let (mut is_inside, mut before) = (self.is_usual(main), Vec::new());
        while main.mark.time < end {
            let seen = self.process.observe(&main.state);
            if seen.ends || seen.goal && task.ends_at_goal() && main.mark.time >= task.start {
                break;
            }
            let mut stop = task.next_stop(main.mark.time, main.mark.points).unwrap_or(end);
            let mut length = (stop - main.mark.time).max(0.0);
            if is_inside {
                let span = self.depart(main, end - main.mark.time)?;
                stop = if span.length < length { main.mark.time + span.length } else { stop };
                length = span.length;
            }
            self.meter.tick()?;
            let rate = match denominator {
                Some(Quantity::Reward) => task.rate(self.process, &main.state),
                other => f64::from(other == Some(Quantity::Time)),
            };
            if task.has_impulses() {
                self.process.variables(&main.state).clone_into(&mut before);
            }
            let PlainStep { duration, fired } =
                plain_step(self.process, &mut main.state, length, self.random)?;
            if duration.is_infinite() {
                self.tally.endless += 1;
                break;
            }
            let mut scored = rate * duration;
            if let Some((channel, marks)) = fired {
                let [reward, reference] = task.impulse(&before, channel, marks)?;
                scored += match denominator {
                    Some(Quantity::Reward) => reward,
                    other => reference * f64::from(other == Some(Quantity::Reference)),
                };
                main.mark.time = (main.mark.time + duration).min(stop);
                is_inside = self.is_usual(main);
            } else {
                main.mark.time = stop;
                main.mark.points += usize::from(task.is_point(stop, main.mark.points));
                is_inside &= self.until_overdue(&main.state) > 0.0;
            }
            if denominator.is_some() {
                self.scratch.sums[1] += scored;
            }
            let regenerates = main.mark.time >= least
                && fired.is_some()
                && is_inside
                && is_fresh(self.process, &main.state, 0..self.process.channels());
            if regenerates || task.is_timed() && main.mark.points == task.times.len() {
                break;
            }
        }
        Ok(())
    }

    /// Lets a copy of `main`, which is in a usual state, make a step within `limit`, and follows what leaves
    /// those states. Gives the span for which that step stands.
    fn depart(&mut self, main: &mut Trial<P::State>, limit: f64) -> Result<Span, Halt> {
        // An event that is drawn ahead must be the same for both.
        self.process.next_fixed_event(&mut main.state, self.random)?;
        let mut copy = Trial { state: self.copy(&main.state), mark: main.mark.clone() };
        (self.offer.departures, self.copies) = (self.offer.departures + 1.0, 0.0);
        let (span, goes_on) = self.step(&mut copy, Some(limit))?;
        self.put_aside(copy, goes_on);
        self.follow().map(|()| span)
    }
}
