//! A compiled model whose events can be forced.

use std::ops::Range;
use std::sync::Arc;

use seldom_maths::{exp2, log2};
use seldom_model::{ArrayOp, Chooser, Distribution, Expr, Model, Timing};
use seldom_source::Diagnostic;
use seldom_splitting::{Marks, Observation, Process, Step, Stream};
use seldom_validity::Watch;

use super::layout::{Control, DUE, EARLIEST, EXPIRY, FAN_OUT, NOW, SET_AT, TIMER, VARIABLES};
use super::machine::Machine;
use super::{Compiled, State};
use crate::clock::sample_without_atom;
use crate::stationary_age::stationary_age;
use crate::{Forcible, Observer, Pace, Stamps};

/// The origin of time moves up once it is this many of the shortest times ago. That leaves ten
/// digits for a repair of an hour, even after a wait of 1e20.
const OLDEST_ORIGIN: f64 = 1e6;
/// A time beyond any run. A stationary clock was set this long ago, and one that a weighted trial has
/// outlasted expires twice as far ahead.
const FAR: f64 = 1e300;

/// A simulator for any model, with [`Forcible`] events.
#[derive(Clone)]
pub struct ForcedModel<'m> {
    code: Compiled<'m>,
    /// A power of two below the shortest time of any clock with memory.
    time_unit: f64,
    /// The channels whose clocks have a fixed time, each with its timer.
    fixed: Arc<[(usize, usize)]>,
    has_choices: bool,
    /// What checks each event for an open choice, if anything has to.
    pub watch: Option<Box<Watch<'m>>>,
}

impl<'m> ForcedModel<'m> {
    /// Compiles `model` for this processor.
    pub fn new(model: &'m Model, observer: &Observer) -> Result<Self, Diagnostic> {
        let laws = model.clocks.iter().map(|clock| clock.distribution);
        let times = laws.clone().filter(|law| law.rate().is_none()).map(|law| match law {
            Distribution::Normal { floor, .. } if floor > 0.0 => floor * Distribution::FLOOR_SPREAD,
            law => law.time_scale(),
        });
        let code = Compiled::build(model, observer, Control::Forced)?;
        let fixed = laws.enumerate().filter(|it| matches!(it.1, Distribution::Dirac { .. }));
        Ok(Self {
            time_unit: exp2(log2(times.fold(f64::MAX, f64::min)).floor()),
            fixed: fixed.filter_map(|it| Some((it.0, code.program.layout.timer(it.0)?))).collect(),
            has_choices: has_choices(model),
            watch: None,
            code,
        })
    }

    /// Moves the origin of time up to the present, if it is long ago. It moves by whole units, which
    /// rounds nothing, so clocks that are tied stay so.
    fn move_origin(&self, state: &mut State) {
        let (layout, now) = (&self.code.program.layout, state.real(NOW));
        if now <= OLDEST_ORIGIN * self.time_unit {
            return;
        }
        let shift = (now / self.time_unit).floor() * self.time_unit;
        // A clock that is spent must be set before it counts again. Most are, and their chunks keep their stamps.
        for &timer in layout.timers.iter().flatten() {
            if state.real(timer + EXPIRY) >= 0.0 {
                [SET_AT, EXPIRY, DUE]
                    .map(|at| timer + at)
                    .into_iter()
                    .for_each(|at| state.set_real(at, state.real(at) - shift));
            }
        }
        for at in layout.clocks.nodes.iter().map(|node| node.word + EARLIEST).chain([NOW]) {
            if state.real(at).is_finite() {
                state.set_real(at, state.real(at) - shift);
            }
        }
    }

    fn machine<'a>(&'a self, state: &'a mut State, random: &'a mut Stream) -> Machine<'a> {
        Machine { layout: &self.code.program.layout, state, random }
    }
}

/// Whether an event of `model` may choose among branches, commands or entries of an array.
fn has_choices(model: &Model) -> bool {
    let picks = |expr: &Expr| matches!(expr, Expr::OfArray(ArrayOp::RandomEqual, ..));
    let commands = || model.commands.iter();
    let mut parts = Vec::from_iter(commands().filter_map(|it| Some((it.module, it.action?))));
    parts.sort_unstable();
    commands()
        .any(|it| it.branches.len() > 1 || it.assignments().any(|it| it.value.contains(&picks)))
        || model.timing != Timing::Clocks && parts.array_windows().any(|[one, next]| one == next)
}

impl Process for ForcedModel<'_> {
    type State = State;

    fn start(&mut self, random: &mut Stream) -> Result<State, Diagnostic> {
        let mut state = self.before_start(random);
        self.fire(&mut state, None, None, random)?;
        Ok(state)
    }

    fn step(&mut self, state: &mut State, random: &mut Stream) -> Result<Step, Diagnostic> {
        let Some((duration, channel)) = self.next_event(state, random)? else {
            return Ok(Step::FOREVER);
        };
        self.wait(state, duration, random);
        Ok(Step { duration, marks: self.fire(state, Some(channel), None, random)? })
    }

    #[inline]
    fn observe(&self, state: &State) -> Observation {
        self.code.observe(state)
    }

    #[inline]
    fn variables<'a>(&'a self, state: &'a State) -> &'a [i32] {
        self.code.variables(state)
    }

    fn describe(&self, state: &State) -> String {
        self.code.describe(state)
    }
}

impl Forcible for ForcedModel<'_> {
    fn channels(&self) -> usize {
        self.code.program.layout.places.len()
    }

    #[inline]
    fn distribution(&self, channel: usize) -> Option<Distribution> {
        let program = &self.code.program;
        program
            .layout
            .timer(channel)
            .map(|_| program.semantics.model().clocks[channel].distribution)
    }

    #[inline]
    fn is_discrete(&self) -> bool {
        self.code.program.pace == super::Pace::Unit
    }

    #[inline]
    fn is_markovian(&self) -> bool {
        self.code.program.layout.clocks.root().is_none()
    }

    #[inline]
    fn has_choices(&self) -> bool {
        self.has_choices
    }

    #[inline(always)]
    fn pace(&self, state: &State, channel: usize) -> Option<Pace> {
        let layout = &self.code.program.layout;
        if let Some(timer) = layout.timer(channel) {
            let age = state.real(NOW) - state.real(timer + SET_AT);
            let pace = if age < FAR { Pace::Age(age) } else { Pace::Stationary };
            return state.real(timer + DUE).is_finite().then_some(pace);
        }
        let weight = Some(state.real(layout.first_rate? + layout.places[channel]));
        let weight = weight.filter(|&it| it > 0.0)?;
        let total = state.real(layout.rates.root()? + FAN_OUT);
        (total > 0.0).then(|| Pace::Rate(if self.is_discrete() { weight / total } else { weight }))
    }

    #[inline(always)]
    fn rates<'a>(&self, state: &'a State) -> Option<&'a [f64]> {
        let layout = &self.code.program.layout;
        let is_plain = self.is_markovian()
            && !self.is_discrete()
            && state.real(layout.rates.root()? + FAN_OUT) > 0.0;
        let first = layout.first_rate.filter(|_| is_plain)?;
        Some(bytemuck::cast_slice(&state.words[first..][..layout.places.len()]))
    }

    fn before_start(&mut self, random: &mut Stream) -> State {
        self.code.unsettled_start(random, sample_without_atom)
    }

    fn start_with(
        &mut self,
        state: &mut State,
        variables: &[i32],
        random: &mut Stream,
    ) -> Result<(), Diagnostic> {
        self.code.assign(state, variables)?;
        // No run need ever come there, so a choice there is nothing to watch for.
        self.code.settle_start(state, random, None)?;
        for &timer in self.code.program.layout.timers.iter().flatten() {
            if state.real(timer + DUE).is_infinite() {
                state.set_real(timer + EXPIRY, -1.0);
            }
        }
        Ok(())
    }

    #[inline]
    fn next_event(
        &mut self,
        state: &mut State,
        random: &mut Stream,
    ) -> Result<Option<(f64, usize)>, Diagnostic> {
        let pace = if self.is_discrete() { super::Pace::Unit } else { super::Pace::Sampled };
        let now = state.real(NOW);
        let next = self.machine(state, random).next_event(pace);
        state.set_real(NOW, now);
        Ok(next)
    }

    #[inline]
    fn next_fixed_event(
        &mut self,
        state: &mut State,
        _: &mut Stream,
    ) -> Result<Option<(f64, usize)>, Diagnostic> {
        let known = self.fixed.iter().filter(|it| state.real(it.1 + SET_AT) > -FAR);
        let dues =
            known.map(|&(channel, timer)| (state.real(timer + DUE) - state.real(NOW), channel));
        Ok(dues.filter(|it| it.0.is_finite()).min_by(|one, other| one.0.total_cmp(&other.0)))
    }

    #[inline]
    fn wait(&mut self, state: &mut State, duration: f64, random: &mut Stream) {
        let Some(root) = self.code.program.layout.clocks.root() else { return };
        let (now, due) = (state.real(NOW), state.real(root + EARLIEST));
        if duration <= due - now {
            // Rounding must not move the present off the expiry that was waited for.
            state
                .set_real(NOW, if duration == due - now { due } else { (now + duration).min(due) });
        } else {
            state.set_real(NOW, now + duration);
            let clocks = &self.code.program.semantics.model().clocks;
            self.machine(state, random).resample(|clock, age, is_overdue, _| {
                let is_fixed = matches!(clocks[clock].distribution, Distribution::Dirac { .. });
                is_overdue.then_some(if is_fixed && age < FAR { 0.0 } else { 2.0 * FAR })
            });
        }
        self.move_origin(state);
    }

    fn make_stationary(&mut self, state: &mut State, channels: &[usize], random: &mut Stream) {
        for &channel in channels {
            let timer = self.code.program.layout.timer(channel);
            if let Some((timer, law)) = timer.zip(self.distribution(channel))
                && state.real(timer + DUE).is_finite()
            {
                // The time left has the distribution of the age.
                state.set_real(timer + DUE, state.real(NOW) + stationary_age(&law, random));
                state.set_real(timer + SET_AT, -FAR);
            }
        }
        self.machine(state, random).resample(|_, _, _, _| None);
    }

    #[inline]
    fn fire(
        &mut self,
        state: &mut State,
        channel: Option<usize>,
        chooser: Option<&mut dyn Chooser>,
        random: &mut Stream,
    ) -> Result<Marks, Diagnostic> {
        if let Some(watch) = &mut self.watch {
            watch.check(self.code.variables(state), channel)?;
        }
        let Some(channel) = channel else {
            return self.code.settle_start(state, random, chooser).map(|()| Marks(0));
        };
        let step = self.code.make_event(state, random, chooser, channel)?;
        if let (f64::INFINITY, Some(root)) = (step.duration, self.code.program.layout.rates.root())
        {
            // The state only leads to itself, so it is given no next event.
            state.set_real(root + FAN_OUT, 0.0);
        }
        Ok(step.marks)
    }

    fn name(&self, channel: usize) -> String {
        self.code.name(channel)
    }

    #[inline]
    fn changed_variables(
        &self,
        state: &State,
        seen: &mut Stamps,
        mut visit: impl FnMut(Range<usize>),
    ) {
        let count = self.variables(state).len();
        let words = VARIABLES..VARIABLES + count.div_ceil(2);
        state.changes(words, &mut seen.0[0], |it| visit(2 * it.start..count.min(2 * it.end)));
    }

    #[inline]
    fn changed_channels(&self, state: &State, seen: &mut Stamps, mut visit: impl FnMut(usize)) {
        let layout = &self.code.program.layout;
        let (timed, rated) = (&layout.clocks.channels, &layout.rates.channels);
        // The pace of each rate then depends on their sum.
        let is_stuck = layout.rates.root().is_some_and(|root| state.real(root + FAN_OUT) == 0.0);
        let Some(first_rate) = layout.first_rate.filter(|_| !is_stuck && !self.is_discrete())
        else {
            *seen = Stamps::default();
            return (0..self.channels()).for_each(visit);
        };
        let first_timer = timed.first().and_then(|&it| layout.timer(it)).unwrap_or(first_rate);
        let [timers, rates] = &mut seen.0;
        state.changes(first_timer..first_timer + TIMER * timed.len(), timers, |words| {
            timed[words.start / TIMER..words.end.div_ceil(TIMER)].iter().for_each(|&it| visit(it));
        });
        state.changes(first_rate..first_rate + rated.len(), rates, |words| {
            rated[words].iter().for_each(|&it| visit(it));
        });
    }
}
