//! A compiled model that borrows nothing.

use std::sync::Arc;

use seldom_model::{Chooser, Model};
use seldom_source::Diagnostic;
use seldom_splitting::{Observation, Process, Purpose, Stream, Stretch};
use self_cell::self_cell;

use super::layout::{Control, NOW};
use super::{Compiled, State};
use crate::{Observer, clock};

self_cell!(
    /// A model with its code.
    struct Shared {
        owner: Arc<Model>,
        #[covariant]
        dependent: Compiled,
    }
);

self_cell!(
    /// A clone of that code, with scratch memory of its own.
    struct Own {
        owner: Arc<Shared>,
        #[covariant]
        dependent: Compiled,
    }
);

/// A simulator that owns its model. If that has no clock with memory, its events can also be forced.
///
/// Clones share the code, and can use each other's states.
pub struct Standalone {
    code: Own,
    /// What the code is given in a forced event, which draws nothing from it.
    unused: Box<Stream>,
}

impl Clone for Standalone {
    fn clone(&self) -> Self {
        Self::of(self.code.borrow_owner().clone())
    }
}

impl Standalone {
    /// Compiles `model` for this processor.
    pub fn new(model: Arc<Model>, observer: &Observer) -> Result<Self, Diagnostic> {
        let control = if model.is_memoryless() { Control::Either } else { Control::Free };
        let shared = Shared::try_new(model, |model| Compiled::build(model, observer, control))?;
        Ok(Self::of(shared.into()))
    }

    fn of(shared: Arc<Shared>) -> Self {
        let code = Own::new(shared, |shared| shared.borrow_dependent().clone());
        Self { code, unused: Stream::new(0, Purpose::Estimate, 0).into() }
    }

    #[inline]
    fn compiled(&self) -> &Compiled<'_> {
        self.code.borrow_dependent()
    }

    /// What it simulates.
    #[inline]
    pub fn model(&self) -> &Model {
        self.compiled().program.semantics.model()
    }

    /// A number that only its clones share.
    #[inline]
    pub fn id(&self) -> u64 {
        self.compiled().program.variates.owner
    }

    /// Its channels in words.
    pub fn channels(&self) -> Vec<String> {
        let code = self.compiled();
        (0..code.program.layout.places.len()).map(|channel| code.name(channel)).collect()
    }

    /// A first state: the model's own, or one with these `variables` whose clocks have just been set.
    #[inline]
    pub fn start(
        &mut self,
        variables: Option<&[i32]>,
        random: &mut Stream,
    ) -> Result<State, Diagnostic> {
        self.code.with_dependent_mut(|_, code| {
            let mut state = code.unsettled_start(random, clock::sample);
            variables.map_or(Ok(()), |variables| code.assign(&mut state, variables))?;
            code.settle_start(&mut state, random, None).map(|()| state)
        })
    }

    /// See [`Process::advance`].
    #[inline(always)]
    pub fn advance(
        &mut self,
        state: &mut State,
        stretch: &mut Stretch,
        random: &mut Stream,
    ) -> Result<(), Diagnostic> {
        self.code.with_dependent_mut(|_, code| code.advance(state, stretch, random))
    }

    /// See [`Process::observe`].
    #[inline]
    pub fn observe(&self, state: &State) -> Observation {
        self.compiled().observe(state)
    }

    /// See [`Process::resample`].
    #[inline]
    pub fn resample(&mut self, state: &mut State, random: &mut Stream) {
        self.code.with_dependent_mut(|_, code| code.resample(state, random));
    }

    /// The rate of each channel, which is 0 unless it is enabled; none if some clock has memory.
    #[inline]
    pub fn rates<'s>(&self, state: &'s State) -> Option<&'s [f64]> {
        let layout = &self.compiled().program.layout;
        Some(bytemuck::cast_slice(&state.words[layout.first_rate?..][..layout.places.len()]))
    }

    /// Fires a `channel` that has a rate at this `time`, with the choices of `chooser`. Gives whether
    /// the state has turned out to lead only to itself.
    #[inline]
    pub fn fire(
        &mut self,
        state: &mut State,
        (channel, time): (usize, f64),
        chooser: &mut dyn Chooser,
    ) -> Result<bool, Diagnostic> {
        state.words[NOW] = time.to_bits();
        self.code.with_dependent_mut(|_, code| {
            code.native.set_forced(true);
            let step = code.make_event(state, &mut self.unused, Some(chooser), channel);
            code.native.set_forced(false);
            Ok(step?.duration.is_infinite())
        })
    }
}
