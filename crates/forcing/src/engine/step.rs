//! One step of a trial: a span of time in which one of the enabled channels fires, or none does.
//!
//! No clock is drawn ahead. Each option's probability follows from the hazards within the span, so a rare
//! failure and a long repair are options like any other.

use seldom_maths::{exp, exp_m1};
use seldom_model::Distribution;
use seldom_sim::{Forcible, Pace};
use seldom_splitting::Halt;

use super::background::BACKGROUND;
use super::{Run, Trial};
use crate::task::Question;
use crate::value::Step;

/// The most hazard of a span. It bounds the factor by which uneven hazards move a weight.
const MOST_HAZARD: f64 = 3.0;
/// A span is halved while the value changes by more than this factor within it, up to so many times.
const MOST_CHANGE: f64 = 4.0;
const HALVINGS: u32 = 4;
/// Trials meet the last moment before a fixed event by chance, if its time is at most so many such moments.
const BY_CHANCE: f64 = 30.0;
/// The share of a time within which an event counts as happening at that very time.
pub(super) const TIE: f64 = 1e-12;

/// A span with what happens at its end.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub length: f64,
    /// The sum of all hazards within it.
    pub hazard: f64,
    /// The probability that some channel fires within it.
    pub fires: f64,
    /// The value at its two ends if none does.
    pub values: [f64; 2],
    /// The sum of the rates of the channels without memory.
    pub rate: f64,
    /// The channel that fires at its end, if no other has.
    fixed: Option<usize>,
    /// The time of the task at which it ends, if it does at one.
    pub stop: Option<f64>,
}

impl Span {
    /// About the mean time at which a channel fires within it.
    #[inline]
    pub fn mean_delay(&self) -> f64 {
        if self.hazard.is_infinite() { 0.0 } else { self.length / (2.0 + self.hazard / 2.0) }
    }
}

impl<P: Forcible> Run<'_, '_, P> {
    /// Moves `trial` on by one span. A *departure* is the step of a copy of the main trial, and has a
    /// `limit`. It goes on only if it makes an event, or a clock becomes overdue.
    ///
    /// The trial becomes its last child, if it has any. Gives the span, and whether the trial goes on.
    #[inline(always)]
    pub(super) fn step(
        &mut self,
        trial: &mut Trial<P::State>,
        limit: Option<f64>,
    ) -> Result<(Span, bool), Halt> {
        self.meter.tick()?;
        let mut options = std::mem::take(&mut self.scratch.options[0]);
        self.value.enter(self.process, &trial.state, trial.mark.time);
        let overdue = limit.map_or(f64::INFINITY, |_| self.until_overdue(&trial.state));
        let span = self.span(trial, &mut options, limit.unwrap_or(f64::INFINITY).min(overdue))?;
        let departs = limit.is_some() && (span.length < overdue || overdue.is_infinite());
        if span.length.is_infinite() && options.is_empty() {
            self.rest(trial);
            return Ok((span, false));
        }
        let is_certain = span.hazard.is_infinite();
        let fires = span.fires;
        let total = if is_certain { span.rate } else { span.hazard.max(f64::MIN_POSITIVE) };
        let factor = fires / total;
        options.iter_mut().for_each(|option| option.chance *= factor);
        let is_guided = self.pass.scale.is_finite();
        let bias = if is_guided && self.value.is_quick() {
            self.even_out(&span, &mut options)
        } else {
            [1.0; 2]
        };
        self.score_stay(trial, |run| match is_certain {
            true => span.length.min(span.rate.recip()).max(f64::from(run.process.is_discrete())),
            false if span.hazard == 0.0 => span.length,
            false if run.scratch.clocks.is_empty() => span.length * fires / total,
            false => span.length * fires / total * run.draw_delay(&span, None).1,
        });
        self.scratch.tilts.clear();
        let before = if is_guided { self.look_ahead(trial, &span, &mut options) } else { 0.0 };
        let survival = self.survival(trial, &span, 1.0 - fires, departs);
        options.push(survival);

        let mut children = std::mem::take(&mut self.scratch.children[0]);
        self.allot(&mut trial.mark, &options, Some(before), &mut children);
        let mut goes_on = false;
        for (index, mut child) in children.iter().copied().enumerate() {
            let is_last = index + 1 == children.len();
            let mut copy = (!is_last)
                .then(|| Trial { state: self.copy(&trial.state), mark: trial.mark.clone() });
            let own = copy.as_mut().unwrap_or(trial);
            let is_survival = child.option + 1 == options.len();
            let (delay, factor) = match is_survival {
                true => (span.length, 1.0),
                false => self.draw_delay(&span, Some(child.option)),
            };
            let is_clock = !is_survival && self.scratch.clocks.has(child.option);
            let factor = if is_survival { factor } else { factor / bias[usize::from(is_clock)] };
            let mut option = options[child.option];
            if option.channel == BACKGROUND {
                option = self.draw_channel(option, own.mark.time + span.mean_delay(), &mut child);
            }
            self.process.wait(&mut own.state, delay, self.random);
            let mark = &mut own.mark;
            mark.time = span.stop.filter(|_| is_survival).unwrap_or(mark.time + delay);
            (mark.weight, mark.blind) = (child.weight * factor, child.blind);
            (mark.foreseen, mark.steps) = (option.value, mark.steps + 1.0);
            goes_on = match if is_survival { span.fixed } else { Some(option.channel) } {
                None => self.pass_time(own, span.stop.is_some()) && !departs,
                channel => self.fire(own, channel)?,
            };
            if let Some(copy) = copy {
                self.put_aside(copy, goes_on);
            }
        }
        (self.scratch.options[0], self.scratch.children[0]) = (options, children);
        Ok((span, goes_on))
    }

    /// Chooses the span of `trial`, and lists the channels that may fire in it as `options`, each with
    /// its hazard. If some event is certain, the span's hazard is infinite and theirs are their rates.
    #[inline(always)]
    fn span(
        &mut self,
        trial: &mut Trial<P::State>,
        options: &mut Vec<Step>,
        limit: f64,
    ) -> Result<Span, Halt> {
        let (process, clocks, now) =
            (&mut *self.process, &mut self.scratch.clocks, trial.mark.time);
        let mut rate = 0.0;
        options.clear();
        clocks.clear();
        let mut add = |channel: usize, pace: Pace| {
            let mut chance = 0.0;
            match (
                pace,
                if let Pace::Rate(_) = pace { None } else { process.distribution(channel) },
            ) {
                (Pace::Rate(own), _) => (chance, rate) = (own, rate + own),
                (Pace::Age(_), Some(Distribution::Dirac { .. })) | (_, None) => return,
                (_, Some(law)) => clocks.add(options.len(), (law, pace), now),
            }
            options.push(Step { channel, chance, value: 0.0 });
        };
        if let Some(background) = &mut self.background {
            let (listed, rest) = background.enter(process, &trial.state, self.value);
            let enabled =
                listed.iter().filter_map(|&it| Some((it, process.pace(&trial.state, it)?)));
            enabled
                .chain((rest > 0.0).then_some((BACKGROUND, Pace::Rate(rest))))
                .for_each(|it| add(it.0, it.1));
        } else if let Some(rates) = process.rates(&trial.state) {
            // Which channels are enabled is hard to predict, so this has no branch.
            let mut count = 0;
            options.resize(rates.len(), Step { channel: 0, chance: 0.0, value: 0.0 });
            for (channel, &chance) in rates.iter().enumerate() {
                (options[count].channel, options[count].chance) = (channel, chance);
                (count, rate) = (count + usize::from(chance > 0.0), rate + chance);
            }
            options.truncate(count);
        } else {
            let enabled = process.enabled(&trial.state);
            enabled
                .filter(|it| Some(it.0) != process.opaque_channel())
                .for_each(|it| add(it.0, it.1));
        }
        let length = MOST_HAZARD * clocks.time_scale();
        let fixed = process.next_fixed_event(&mut trial.state, self.random)?;
        let stop = self.task.next_stop(now, trial.mark.points);
        let left = stop.map_or(f64::INFINITY, |stop| (stop - now).max(0.0));
        let due = fixed.map_or(f64::INFINITY, |it| it.0);
        let longest = if due <= left + TIE * (now + left) { due } else { left }.min(limit);
        let mut span = Span {
            length: longest,
            hazard: f64::INFINITY,
            fires: 1.0,
            values: [0.0; 2],
            rate,
            fixed: None,
            stop: None,
        };
        if process.is_discrete() && rate > 0.0 && longest >= 1.0 {
            return Ok(Span { length: 1.0, ..span });
        } else if length.is_infinite() && longest.is_infinite() {
            return Ok(span);
        } else if process.is_discrete() {
            (span.rate, span.hazard, span.fires) = (0.0, 0.0, 0.0);
            span.values = [self.value.value(span.length); 2];
            options.clear();
        } else {
            // What happens just before an instant, or before a fixed event, may count
            // far more than a look at the two ends of a span shows. So the spans get ever shorter towards it.
            let least = (2.0 * self.value.finest()).max(TIE.sqrt() * now);
            let is_far = |time: f64| !options.is_empty() && time > least;
            let is_instant = self.task.question == Question::Instant || now < self.task.start;
            span.length = longest.min(length).min(MOST_HAZARD / rate);
            if is_instant && is_far(left) {
                span.length = span.length.min(left / 2.0);
            }
            if let Some((_, channel)) = fixed.filter(|it| it.0 < 2.0 * span.length && it.0 <= left)
                && let Some(share) = self.blind_share_before(trial, channel)
            {
                span.length = span.length.min(if is_far(due) { due / 2.0 } else { due });
                // No value function knows the time left so well.
                trial.mark.blind = trial.mark.blind.max(self.pass.blind.ceil().min(share));
            }
            self.shorten(&mut span, options);
        }
        span.fixed = fixed.filter(|it| it.0 <= span.length).map(|it| it.1);
        span.stop = stop.filter(|_| left <= span.length);
        Ok(span)
    }

    /// The blind share of `trial` just before the fixed event of `channel`, if that comes after a time that is long
    /// for the model. It is 1 if the event leads towards the goal. Any other may do so together with a failure, as a
    /// demand does, and its share falls as one over its rounds.
    fn blind_share_before(&mut self, trial: &Trial<P::State>, channel: usize) -> Option<f64> {
        let time = self.process.distribution(channel)?.finite_mean();
        let mut after = [Step { channel, chance: 1.0, value: 0.0 }];
        (time > BY_CHANCE * self.value.finest()).then(|| {
            self.value.look_ahead(self.process, &trial.state, 0.0, &mut after);
            let leads_on = after[0].value > 2.0 * self.value.level();
            if leads_on { 1.0 } else { time / trial.mark.time.max(time) }
        })
    }

    /// Shortens `span` until its hazard is bounded and the value changes little in it.
    #[inline]
    fn shorten(&mut self, span: &mut Span, options: &mut [Step]) {
        // An audit asks nothing of the value function.
        let is_guided = self.pass.scale.is_finite();
        let (before, mut halvings) = (if is_guided { self.value.value(0.0) } else { 0.0 }, 0);
        loop {
            span.hazard = span.rate * span.length + self.scratch.clocks.set_span(span.length);
            if span.hazard > 1.01 * MOST_HAZARD {
                span.length *= if span.hazard.is_finite() {
                    (0.7 * MOST_HAZARD / span.hazard).max(0.1)
                } else {
                    0.5
                };
                continue;
            }
            let length = span.length;
            while {
                let after = if is_guided { self.value.value(span.length) } else { 0.0 };
                span.values = [before, after];
                let changes = after > MOST_CHANGE * before || before > MOST_CHANGE * after;
                changes && halvings < HALVINGS
            } {
                (span.length, halvings) = (span.length / 2.0, halvings + 1);
            }
            if span.length == length {
                break;
            }
            halvings = HALVINGS;
        }
        span.fires =
            if span.hazard < 0.5 { -exp_m1(-span.hazard) } else { 1.0 - exp(-span.hazard) };
        options.iter_mut().for_each(|option| option.chance *= span.length);
        self.scratch.clocks.hazards().for_each(|(option, hazard)| options[option].chance = hazard);
    }

    /// The option that no channel with a hazard rate fires, which has this `chance`. It scores an instant
    /// at the end of the `span` for certain.
    #[inline(always)]
    fn survival(
        &mut self,
        trial: &Trial<P::State>,
        span: &Span,
        chance: f64,
        departs: bool,
    ) -> Step {
        let (task, mut option) = (self.task, Step { channel: usize::MAX, chance, value: 0.0 });
        if span.fixed.is_none() && span.stop.is_some() {
            let is_opening = trial.mark.time < task.start;
            if !is_opening && task.question == Question::Instant {
                self.score_instant(trial, chance);
            }
            if is_opening && task.ends_at_goal() && self.process.observe(&trial.state).goal {
                return Step { value: span.values[1], ..option };
            } else if !is_opening && trial.mark.points + 1 == task.times.len() {
                option.chance = 0.0;
            }
        }
        if departs && span.fixed.is_none() {
            option.chance = 0.0;
        }
        Step { value: if option.chance > 0.0 { span.values[1] } else { 0.0 }, ..option }
    }
}
