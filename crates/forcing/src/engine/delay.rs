//! The time within a span at which an option fires.
//!
//! It is drawn as if all hazards kept their proportions, and the trial's weight makes up for that. The value after an
//! arrival may be far higher early in a service than late in it. So the draw is also tilted, by a value that is taken to
//! change exponentially between the two ends of the span.

use seldom_maths::{exp, exp_m1, ln, ln_1p};
use seldom_sim::Forcible;

use super::background::BACKGROUND;
use super::step::Span;
use super::{Run, Trial};
use crate::value::Step;

/// The draws are tilted once the value changes by this factor within the span, and by no more than this one.
const LEAST_TILT: f64 = 1.2;
const MOST_TILT: f64 = 20.0;

/// Uneven hazards hardly matter in a span with less hazard than this, or if the rates or the clocks have less than this share.
const LEAST_HAZARD: f64 = 0.3;
const LEAST_SHARE: f64 = 0.02;

/// How the value after an option changes within the span.
#[derive(Clone, Copy)]
pub(super) struct Tilt {
    /// The logarithm of the factor from one end to the other.
    growth: f64,
    /// The mean value over the first.
    mean: f64,
}

impl Tilt {
    const NONE: Self = Self { growth: 0.0, mean: 1.0 };

    /// That between the `first` value and the `last` in a `span`, with their mean.
    #[inline]
    fn between(first: f64, last: f64, span: &Span) -> (Self, f64) {
        let first = first.max(last / MOST_TILT);
        if first == last || !first.is_normal() {
            return (Self::NONE, first);
        }
        let growth = ln((last / first).max(MOST_TILT.recip()));
        let mean = decay(span.hazard - growth) * span.hazard / span.fires;
        (Self { growth, mean }, first * mean)
    }
}

/// The mean of `exp(-rate * x)` from 0 to 1.
#[inline]
fn decay(rate: f64) -> f64 {
    if rate == 0.0 { 1.0 } else { -exp_m1(-rate) / rate }
}

impl<P: Forcible> Run<'_, '_, P> {
    /// Gives each of the `options` of a trial its mean value over the `span`, and gives that of no event.
    #[inline(always)]
    pub(super) fn look_ahead(
        &mut self,
        Trial { state, mark }: &Trial<P::State>,
        span: &Span,
        options: &mut [Step],
    ) -> f64 {
        let [first, last] = span.values;
        let is_tilted =
            (first > LEAST_TILT * last || last > LEAST_TILT * first) && span.fires.is_normal();
        if !(is_tilted && self.value.is_quick()) {
            let count = options.len()
                - usize::from(options.last().is_some_and(|it| it.channel == BACKGROUND));
            let (delay, (listed, background)) = (span.mean_delay(), options.split_at_mut(count));
            self.value.look_ahead(self.process, state, delay, listed);
            let before = self.value.value(delay);
            if let [option] = background {
                option.value = before + self.background_gain(mark.time + delay);
            }
            return before;
        }
        let late = &mut self.scratch.options[1];
        late.clear();
        late.extend_from_slice(options);
        self.value.look_ahead(self.process, state, 0.0, options);
        self.value.look_ahead(self.process, state, span.length, late);
        let mut is_any_idle = false;
        for (option, late) in options.iter_mut().zip(late) {
            is_any_idle |= [option.value, late.value] == span.values;
            let (tilt, mean) = Tilt::between(option.value, late.value, span);
            option.value = mean;
            self.scratch.tilts.push(tilt);
        }
        // It serves only to tell the options that leave the value as it is.
        if is_any_idle { Tilt::between(first, last, span).1 } else { f64::NAN }
    }

    /// Moves chance between the `options` with a rate and those with a clock, where the clocks meet more of their hazard
    /// early in the `span` or late. That makes the weights more alike. Gives the factors of the two kinds.
    #[inline(always)]
    pub(super) fn even_out(&mut self, span: &Span, options: &mut [Step]) -> [f64; 2] {
        let (clocks, of_rates) = (&self.scratch.clocks, span.rate * span.length / span.hazard);
        if clocks.is_empty()
            || span.hazard < LEAST_HAZARD
            || !(LEAST_SHARE..1.0 - LEAST_SHARE).contains(&of_rates)
        {
            return [1.0; 2];
        }
        // The excess over an even hazard is taken for a parabola, whose mean is two thirds of its height.
        let excess = clocks.hazard_within(span.length / 2.0) - span.hazard * (1.0 - of_rates) / 2.0;
        let odds = exp(-2.0 / 3.0 * excess / (1.0 - of_rates));
        let factors = [odds, 1.0].map(|it| it / (1.0 + of_rates * (odds - 1.0)));
        for (option, step) in options.iter_mut().enumerate() {
            step.chance *= factors[usize::from(clocks.has(option))];
        }
        factors
    }

    /// The time within `span` at which an `option` fires, or else any, with the factor for the weight.
    #[inline(always)]
    pub(super) fn draw_delay(&mut self, span: &Span, option: Option<usize>) -> (f64, f64) {
        if span.hazard.is_infinite() {
            // Where nothing depends on the time, its mean will do.
            let is_mean = self.process.is_markovian();
            let met = if is_mean { 1.0 } else { -ln_1p(-self.random.uniform()) };
            return (if self.process.is_discrete() { 1.0 } else { met / span.rate }, 1.0);
        }
        let Tilt { growth, mean } =
            *option.and_then(|it| self.scratch.tilts.get(it)).unwrap_or(&Tilt::NONE);
        let (rate, uniform) = (span.hazard - growth, self.random.uniform());
        let whole = if growth == 0.0 { span.fires } else { mean * span.fires / span.hazard * rate };
        let share = if rate == 0.0 { uniform } else { (-ln_1p(-whole * uniform) / rate).min(1.0) };
        if self.scratch.clocks.is_empty() {
            return (
                share * span.length,
                if growth == 0.0 { 1.0 } else { mean * exp(-growth * share) },
            );
        }
        let (delay, hazard) = self.scratch.clocks.expiry(option, span.length, share);
        (delay, mean * exp(rate * share - span.rate * delay - hazard))
    }
}
