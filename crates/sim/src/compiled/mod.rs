//! A model as machine code.
//!
//! An event picks the next channel from two shallow trees, one of rates and one of clocks; fires
//! it; lets committed outputs settle; and recomputes just the guards, importance
//! terms and goal terms that it has touched. It allocates nothing.

mod cells;
mod codegen;
mod fault_site;
mod forced;
mod layout;
mod machine;
mod native;
mod schedule;
mod scratch;
mod standalone;
mod state;
mod variates;

use std::sync::Arc;

pub use forced::ForcedModel;
use seldom_model::{
    Channel, Distribution, Expr, FirstChoice, Model, Outcome, Scope, Semantics, Timing, outcomes,
};
use seldom_source::Diagnostic;
use seldom_splitting::{Marks, Observation, Process, Step, Stream, Stretch};
pub use standalone::Standalone;
pub use state::State;

use self::fault_site::FaultSite;
use self::layout::{
    ARMED, CONDITIONS, Control, DUE, ENDS, EXPIRY, GOAL, IMPORTANCE, Layout, NOW, SET_AT, STEPS,
    VARIABLES,
};
use self::machine::Machine;
use self::native::{Choices, Native};
use self::schedule::Schedule;
use self::variates::{SOJOURN, UNIFORM, Variates};
use crate::{Observer, clock};

/// A simulator for any model. Clones share the code, and can use each other's states.
#[derive(Clone)]
pub struct Compiled<'m> {
    program: Arc<Program<'m>>,
    native: Native,
    /// What stands for the importance of the program, if anything does.
    other_importance: Option<Arc<Expr>>,
    /// Whether a state that only leads to itself may be taken to last forever.
    may_rest: bool,
}

/// All that the code is made from. It holds addresses of these parts, so they must not move.
struct Program<'m> {
    semantics: Semantics<'m>,
    observer: Observer,
    layout: Layout,
    schedule: Schedule,
    variates: Variates,
    pace: Pace,
}

/// In the place of a channel, what makes the code settle a first state.
const START: usize = usize::MAX;

/// How long a state lasts whose channels have some total rate.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pace {
    Sampled,
    Mean,
    Unit,
}

/// One event in this many is checked for being one of an endless row that change nothing.
const REST_CHECK: u64 = 512;

impl<'m> Compiled<'m> {
    /// Compiles `model` for this processor.
    pub fn new(model: &'m Model, observer: &Observer) -> Result<Self, Diagnostic> {
        Self::build(model, observer, Control::Free)
    }

    fn build(model: &'m Model, observer: &Observer, control: Control) -> Result<Self, Diagnostic> {
        let (semantics, observer) = (Semantics::new(model), observer.clone());
        let layout = Layout::new(&semantics, &observer, control);
        let schedule = Schedule::new(&semantics, &layout);
        let pace = match model.timing {
            Timing::Steps => Pace::Unit,
            _ if observer.exact_times || !model.is_memoryless() => Pace::Sampled,
            _ => Pace::Mean,
        };
        let races = !layout.rates.channels.is_empty();
        let branches = model.commands.iter().any(|command| command.branches.len() > 1);
        let laws = model.clocks.iter().map(|it| it.distribution).filter(|it| it.rate().is_none());
        let laws = ((races || branches).then_some(UNIFORM).into_iter())
            .chain((races && pace == Pace::Sampled).then_some(SOJOURN))
            .chain(laws);
        // Forced steps draw few values, and none with an atom.
        let variates = Variates::new(laws.filter(|_| control != Control::Forced));
        let may_rest = model.is_memoryless() && observer.events.is_empty();
        let program = Arc::new(Program { semantics, observer, layout, schedule, variates, pace });
        let native = codegen::events(&program).map_err(refusal)?;
        Ok(Self { program, native, other_importance: None, may_rest })
    }

    /// The same simulator with another `importance`, which cannot use the states of this one.
    ///
    /// Only the function is compiled, unless it has a costly part that the present one lacks.
    pub fn with_importance(&self, importance: &Expr) -> Result<Self, Diagnostic> {
        let Program { semantics, observer, layout, .. } = &*self.program;
        let Some(reused) = layout.cells.reuse(importance) else {
            let observer = Observer { importance: importance.clone(), ..observer.clone() };
            return Self::new(semantics.model(), &observer);
        };
        let mut other =
            Self { other_importance: Some(Arc::new(importance.clone())), ..self.clone() };
        other
            .native
            .replace_importance(codegen::importance(&self.program, &reused).map_err(refusal)?);
        Ok(other)
    }

    /// The values of `exprs` in `state` by the reference semantics; NaN for one that has none.
    pub fn values(&self, state: &State, exprs: &[Expr]) -> Vec<f64> {
        let time = state.real(NOW);
        let running =
            |timer: &Option<usize>| timer.filter(|&timer| state.real(timer + DUE).is_finite());
        let age = |timer| running(timer).map_or(0.0, |timer| time - state.real(timer + SET_AT));
        let ages: Vec<f64> = self.program.layout.timers.iter().map(age).collect();
        let mut scope =
            Scope { state: self.variables(state), ages: &ages, time, chooser: &mut FirstChoice };
        exprs.iter().map(|expr| scope.value(expr).unwrap_or(f64::NAN)).collect()
    }

    /// The state before any committed step, with its clocks from `sample`.
    #[inline]
    fn unsettled_start(
        &self,
        random: &mut Stream,
        sample: impl Fn(&Distribution, &mut Stream) -> f64,
    ) -> State {
        let program = &*self.program;
        let model = program.semantics.model();
        let mut state = State::new(&program.layout);
        for (id, variable) in model.variables.iter().enumerate() {
            program.layout.assign(state.edit(), id, variable.initial);
        }
        program.layout.rates.nodes.iter().for_each(|node| state.set(node.word + ARMED, u64::MAX));
        for (clock, timer) in model.clocks.iter().zip(&program.layout.timers) {
            if let Some(timer) = timer {
                state.set_real(timer + EXPIRY, sample(&clock.distribution, random));
            }
        }
        state
    }

    /// Gives a `state` from before the start these `variables`.
    fn assign(&self, state: &mut State, variables: &[i32]) -> Result<(), Diagnostic> {
        let program = &self.program;
        if !program.semantics.model().has_state(variables) {
            return Err(Diagnostic::error("the set-up names a state that the model does not have"));
        }
        (0..)
            .zip(variables)
            .for_each(|(id, &value)| program.layout.assign(state.edit(), id, value));
        Ok(())
    }

    /// `channel` in words.
    fn name(&self, channel: usize) -> String {
        let semantics = &self.program.semantics;
        let model = semantics.model();
        match &semantics.channels()[channel] {
            Channel::Clock(_) => {
                format!("the transition on the clock `{}`", model.clocks[channel].name)
            }
            Channel::Joint { action: Some(action), .. } if !model.actions[*action].is_empty() => {
                format!("the transition `[{}]`", model.actions[*action])
            }
            Channel::Joint { parts, .. } => match parts.iter().flatten().next() {
                Some(&command) => format!("the transition at {}", model.commands[command].origin),
                None => "a transition".into(),
            },
        }
    }

    fn settle_start(
        &mut self,
        state: &mut State,
        random: &mut Stream,
        mut choices: Choices,
    ) -> Result<(), Diagnostic> {
        let bits = &self.program.schedule.all_bits;
        let status = self.native.start(bits, state.edit(), random, &mut choices);
        self.check(state, status)
    }

    #[inline(always)]
    fn check(&mut self, state: &mut State, status: u64) -> Result<(), Diagnostic> {
        if status == 0 { Ok(()) } else { Err(self.diagnose(state, status)) }
    }

    /// Makes one event: the next, or in a forcible model that of `channel`, with a duration of 0.
    #[inline(always)]
    fn make_event(
        &mut self,
        state: &mut State,
        random: &mut Stream,
        mut choices: Choices,
        channel: usize,
    ) -> Result<Step, Diagnostic> {
        state.words[STEPS] += 1;
        let checked = state.words[STEPS].is_multiple_of(REST_CHECK) && self.may_rest;
        let before = checked.then(|| self.variables(state).to_vec());
        let conditions = state.words[CONDITIONS];
        let mut one = Stretch::default();
        let status = self.native.fire(channel, state.edit(), &mut one, random, &mut choices);
        self.check(state, status)?;
        if before.is_some_and(|before| before == self.variables(state) && self.is_at_rest(state)) {
            return Ok(Step::FOREVER);
        }
        Ok(Step { duration: one.time, marks: Marks((conditions & self.native.labels()) as u8) })
    }

    /// Makes the events of a `stretch`, but ends it at the next that must be checked for rest.
    #[inline(never)]
    fn advance_to_check(
        &mut self,
        state: &mut State,
        stretch: &mut Stretch,
        random: &mut Stream,
    ) -> Result<(), Diagnostic> {
        let Some(unchecked) = (REST_CHECK - 2).checked_sub(state.words[STEPS] % REST_CHECK) else {
            stretch.time += self.step(state, random)?.duration;
            return Ok(());
        };
        let allowed = stretch.more_events.min(unchecked);
        let spare = std::mem::replace(&mut stretch.more_events, allowed) - allowed;
        let status = self.native.call(state.edit(), stretch, random);
        state.words[STEPS] += 1 + allowed - stretch.more_events;
        stretch.more_events += spare;
        self.check(state, status)
    }

    #[cold]
    fn diagnose(&mut self, state: &mut State, status: u64) -> Diagnostic {
        self.native.recover();
        state.stamp_all();
        let mut observer = self.program.observer.clone();
        if let Some(importance) = self.other_importance.as_deref() {
            observer.importance = importance.clone();
        }
        FaultSite::from_status(status).diagnose(
            &self.program.semantics,
            &observer,
            self.variables(state),
        )
    }

    /// Whether every event out of `state` leads back to it.
    #[cold]
    fn is_at_rest(&self, state: &State) -> bool {
        let (semantics, variables) = (&self.program.semantics, self.variables(state));
        let stays = |channel| {
            let all = outcomes(|chooser| semantics.fire(channel, variables, chooser));
            let same = |next: &Outcome| next.state == variables;
            all.is_ok_and(|all| all.iter().all(|(_, next)| next.as_ref().is_ok_and(same)))
        };
        (0..semantics.channels().len()).all(|channel| {
            semantics.weight(channel, variables).is_ok_and(|it| it == 0.0 || stays(channel))
        })
    }
}

fn refusal(error: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("the model cannot be compiled: {error}"))
}

impl Process for Compiled<'_> {
    type State = State;

    fn start(&mut self, random: &mut Stream) -> Result<State, Diagnostic> {
        let mut state = self.unsettled_start(random, clock::sample);
        self.settle_start(&mut state, random, None)?;
        Ok(state)
    }

    #[inline(always)]
    fn step(&mut self, state: &mut State, random: &mut Stream) -> Result<Step, Diagnostic> {
        self.make_event(state, random, None, 0)
    }

    #[inline(always)]
    fn advance(
        &mut self,
        state: &mut State,
        stretch: &mut Stretch,
        random: &mut Stream,
    ) -> Result<(), Diagnostic> {
        if self.may_rest {
            return self.advance_to_check(state, stretch, random);
        }
        let status = self.native.call(state.edit(), stretch, random);
        self.check(state, status)
    }

    #[inline]
    fn observe(&self, state: &State) -> Observation {
        let header = &state.words[..VARIABLES];
        Observation {
            importance: f64::from_bits(header[IMPORTANCE]),
            goal: header[GOAL] != 0,
            ends: header[ENDS] != 0,
        }
    }

    #[inline]
    fn resample(&mut self, state: &mut State, random: &mut Stream) {
        let (layout, clocks) = (&self.program.layout, &self.program.semantics.model().clocks);
        Machine { layout, state, random }.resample(|clock, age, _, random| {
            Some(clock::sample_above(&clocks[clock].distribution, age, random))
        });
    }

    #[inline]
    fn variables<'a>(&'a self, state: &'a State) -> &'a [i32] {
        &state.variables()[..self.program.schedule.on_write.len()]
    }

    fn describe(&self, state: &State) -> String {
        self.program.semantics.model().describe(self.variables(state))
    }
}
