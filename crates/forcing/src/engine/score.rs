//! How trials score, and where they end.

use seldom_sim::{Forcible, Pace};
use seldom_splitting::{Halt, Marks};

use super::step::TIE;
use super::{Run, Trial};
use crate::design::{Origin, Usual};
use crate::task::{Quantity, Question};

impl<P: Forcible> Run<'_, '_, P> {
    /// Adds an `amount` of `quantity` for `trial`, if that is what the pass scores.
    #[inline]
    fn score(&mut self, trial: &Trial<P::State>, quantity: Quantity, amount: f64) {
        let (scored, point) = (trial.mark.weight * amount, trial.mark.points);
        if scored == 0.0 || quantity != self.pass.quantity {
            return;
        }
        self.scratch.scores[point] += scored;
        self.offer.scored =
            [self.offer.scored[0] + scored, self.offer.scored[1] + scored * trial.mark.time];
        if quantity == Quantity::Hits {
            self.compare(&trial.mark, amount);
        }
        let is_earlier =
            self.task.question == Question::Instant && point + 1 < self.task.times.len();
        if let Some((explainer, explanation)) = self.causes.filter(|_| !is_earlier) {
            let labels =
                explainer.labels(self.process.variables(&trial.state), &trial.mark.history);
            if let Some(sightings) = &mut self.scratch.sightings {
                sightings.note(&labels, &trial.mark.history, scored.abs(), self.random.uniform());
            }
            let first = self.design.first_cause(self.task);
            for sum in explanation.into_iter().flat_map(|it| it.sums_of(&labels)) {
                self.scratch.sums[first + sum] += scored;
            }
        }
    }

    /// Scores the time that `trial` is expected to stay in its state.
    #[inline]
    pub(super) fn score_stay(
        &mut self,
        trial: &Trial<P::State>,
        duration: impl FnOnce(&mut Self) -> f64,
    ) {
        let counts = self.task.question != Question::Instant && trial.mark.time >= self.task.start;
        let rate = match self.pass.quantity {
            Quantity::Reward if counts => self.task.rate(self.process, &trial.state),
            Quantity::Time => 1.0,
            _ => 0.0,
        };
        if rate != 0.0 {
            let amount = rate * duration(self);
            self.score(trial, self.pass.quantity, amount);
        }
    }

    /// Scores the state of `trial` at the next of the task's times, where it is with this `chance`.
    pub(super) fn score_instant(&mut self, trial: &Trial<P::State>, chance: f64) {
        self.score(trial, Quantity::Reward, chance * self.task.rate(self.process, &trial.state));
    }

    /// Scores the event of `channel` that has led `trial` out of the state `before`.
    pub(super) fn score_event(
        &mut self,
        before: &P::State,
        trial: &mut Trial<P::State>,
        channel: Option<usize>,
        marks: Marks,
    ) -> Result<(), Halt> {
        let Some(channel) = channel else { return Ok(()) };
        let [reward, reference] =
            self.task.impulse(self.process.variables(before), channel, marks)?;
        if self.causes.is_some() {
            let enters = reward != 0.0 || !self.process.observe(before).goal;
            let [before, after] = [before, &trial.state].map(|it| self.process.variables(it));
            let changes = self.scratch.sightings.is_some().then_some((before, after));
            trial.mark.history.add(channel, trial.mark.time, enters, changes);
        }
        if trial.mark.time >= self.task.start {
            self.score(trial, Quantity::Reward, reward);
            self.score(trial, Quantity::Reference, reference);
        }
        Ok(())
    }

    /// Whether a `trial` goes on from the state to which an event has led it. If not, it scores its end.
    #[inline(always)]
    pub(super) fn arrive(&mut self, trial: &Trial<P::State>) -> bool {
        if !self.is_over(trial) {
            if !self.is_usual(trial) {
                return true;
            }
            self.score(trial, Quantity::Returns, 1.0);
        }
        false
    }

    /// Whether the run of `trial` is over where it is, which it then scores.
    #[inline(always)]
    fn is_over(&mut self, trial: &Trial<P::State>) -> bool {
        let (task, seen) = (self.task, self.process.observe(&trial.state));
        let is_hit = seen.goal && task.ends_at_goal() && trial.mark.time >= task.start;
        if is_hit || seen.ends {
            self.score(trial, Quantity::Hits, f64::from(is_hit));
            self.score(trial, Quantity::Ends, 1.0);
            if task.question == Question::Instant
                && trial.mark.time >= task.times[trial.mark.points]
            {
                self.score_instant(trial, 1.0);
            }
        }
        is_hit || seen.ends
    }

    /// Whether `trial` goes on after a span with no event, which may have ended `at_stop`.
    pub(super) fn pass_time(&mut self, trial: &mut Trial<P::State>, at_stop: bool) -> bool {
        trial.mark.points +=
            usize::from(at_stop && self.task.is_point(trial.mark.time, trial.mark.points));
        !(at_stop && self.is_over(trial))
    }

    /// Scores the end of a `trial` whose state lasts for ever.
    pub(super) fn rest(&mut self, trial: &Trial<P::State>) {
        self.score(trial, Quantity::Ends, 1.0);
        self.tally.endless += u64::from(match self.task.question {
            Question::Reach => false,
            Question::Total => self.task.rate(self.process, &trial.state) != 0.0,
            _ => true,
        });
    }

    /// Whether `trial` is in a usual state.
    #[inline]
    pub(super) fn is_usual(&mut self, Trial { state, mark }: &Trial<P::State>) -> bool {
        let is_like = if let Origin::Main(Usual::Below(most), _) = self.design.origin {
            self.value.enter(self.process, state, mark.time);
            self.value.level() <= most
        } else if let Some(background) = &mut self.background {
            self.design.origin.usual_state().is_some() && background.is_usual(self.process, state)
        } else {
            self.design.origin.usual_state() == Some(self.process.variables(state))
        };
        is_like && self.until_overdue(state) > 0.0
    }

    /// The time until a clock of `state` is overdue; 0 if one is, up to rounding.
    #[inline]
    pub(super) fn until_overdue(&self, state: &P::State) -> f64 {
        let left = |&(channel, limit): &(usize, f64)| match self.process.pace(state, channel) {
            Some(Pace::Age(age)) => {
                if age >= limit * (1.0 - TIE) {
                    0.0
                } else {
                    limit - age
                }
            }
            _ => f64::INFINITY,
        };
        self.overdue.iter().map(left).fold(f64::INFINITY, f64::min)
    }
}
