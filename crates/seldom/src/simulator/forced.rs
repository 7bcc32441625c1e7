//! A user's simulator as a process whose rare steps can be forced.
//!
//! Its rare steps are the first channels, and all its other events are the last. Its states show
//! nothing but their importance, so that stands for their variables.

use seldom_model::Chooser;
use seldom_sim::{Forcible, Pace};
use seldom_source::Diagnostic;
use seldom_splitting::{Marks, Observation, Process, Purpose, Step, Stream};

use super::Simulator;
use super::adapter::Adapter;

/// The ordinary steps that are drawn to stand for all, where the outcomes of a state are listed.
const DRAWS: usize = 24;

pub(super) struct Forced<'s, S>(pub Adapter<'s, S>);

impl<S> Clone for Forced<'_, S> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

#[derive(Clone)]
pub(super) struct State<T> {
    own: T,
    /// The bits of its importance, and whether it is a goal state or ends a run.
    variables: [i32; 2],
    /// The time that it has lasted.
    age: f64,
    /// The state after its ordinary step and the age at which that comes, once that is drawn.
    next: Option<(T, f64)>,
    /// The duration of the last ordinary step that was drawn on the way to it.
    pace: Option<f64>,
}

impl<S: Simulator> Forced<'_, S> {
    fn state(&self, own: S::State, pace: Option<f64>) -> State<S::State> {
        let seen = self.0.observe(&own);
        let variables = [
            (seen.importance as f32).to_bits() as i32,
            i32::from(seen.goal) + 2 * i32::from(seen.ends),
        ];
        State { own, variables, age: 0.0, next: None, pace }
    }

    fn draw(&self, state: &S::State, random: &mut Stream) -> Result<(S::State, f64), Diagnostic> {
        let mut next = state.clone();
        self.0.ordinary_step(&mut next, random).map(|duration| (next, duration))
    }
}

impl<S: Simulator> Process for Forced<'_, S> {
    type State = State<S::State>;

    fn start(&mut self, random: &mut Stream) -> Result<Self::State, Diagnostic> {
        Ok(self.before_start(random))
    }

    fn step(&mut self, state: &mut Self::State, random: &mut Stream) -> Result<Step, Diagnostic> {
        let step = self.0.step(&mut state.own, random)?;
        *state = self.state(state.own.clone(), None);
        Ok(step)
    }

    fn observe(&self, state: &Self::State) -> Observation {
        let [importance, flags] = state.variables;
        Observation {
            importance: f32::from_bits(importance as u32).into(),
            goal: flags & 1 != 0,
            ends: flags == 2,
        }
    }

    fn variables<'a>(&'a self, state: &'a Self::State) -> &'a [i32] {
        &state.variables
    }
}

impl<S: Simulator> Forcible for Forced<'_, S> {
    fn channels(&self) -> usize {
        self.0.0.rare_steps() + 1
    }

    fn opaque_channel(&self) -> Option<usize> {
        Some(self.0.0.rare_steps())
    }

    fn pace(&self, state: &Self::State, channel: usize) -> Option<Pace> {
        if Some(channel) != self.opaque_channel() {
            return Some(self.0.0.rate(&state.own, channel))
                .filter(|&rate| rate > 0.0)
                .map(Pace::Rate);
        }
        let mean = || {
            let mut random = Stream::new(0, Purpose::Pilot(0), 0);
            let durations =
                (0..DRAWS).map(|_| self.draw(&state.own, &mut random).map_or(1.0, |it| it.1));
            durations.sum::<f64>() / DRAWS as f64
        };
        // A step that takes no time is taken to be quick beside any other.
        let time = state.pace.filter(|pace| pace.is_finite()).unwrap_or_else(mean).max(1e-30);
        Some(Pace::Rate(time.recip()))
    }

    fn before_start(&mut self, _: &mut Stream) -> Self::State {
        self.state(self.0.0.start(), None)
    }

    fn next_event(
        &mut self,
        state: &mut Self::State,
        random: &mut Stream,
    ) -> Result<Option<(f64, usize)>, Diagnostic> {
        let ordinary = self.next_fixed_event(state, random)?;
        let rare = self.0.next_rare_step(&state.own, random)?;
        Ok(rare.filter(|rare| ordinary.is_none_or(|it| rare.0 < it.0)).or(ordinary))
    }

    fn next_fixed_event(
        &mut self,
        state: &mut Self::State,
        random: &mut Stream,
    ) -> Result<Option<(f64, usize)>, Diagnostic> {
        let due = match &state.next {
            Some(next) => next.1,
            None => state.next.insert(self.draw(&state.own, random)?).1,
        };
        state.pace = Some(due);
        Ok(due.is_finite().then(|| ((due - state.age).max(0.0), self.0.0.rare_steps())))
    }

    fn wait(&mut self, state: &mut Self::State, duration: f64, _: &mut Stream) {
        state.age += duration;
    }

    fn fire(
        &mut self,
        state: &mut Self::State,
        channel: Option<usize>,
        chooser: Option<&mut dyn Chooser>,
        random: &mut Stream,
    ) -> Result<Marks, Diagnostic> {
        let pace = state.pace.filter(|_| chooser.is_none());
        let own = match (channel, state.next.take()) {
            (None, _) => return Ok(Marks(0)),
            (Some(number), _) if channel != self.opaque_channel() => {
                let mut own = state.own.clone();
                self.0.0.take(&mut own, number, state.age, random);
                own
            }
            (_, Some((next, _))) => next,
            (_, None) => {
                chooser.map(|chooser| chooser.choose(&[1.0; DRAWS]));
                self.draw(&state.own, random)?.0
            }
        };
        *state = self.state(own, pace);
        Ok(Marks(0))
    }

    fn name(&self, channel: usize) -> String {
        if Some(channel) == self.opaque_channel() {
            "an ordinary step".into()
        } else {
            format!("the rare step {channel}")
        }
    }
}
