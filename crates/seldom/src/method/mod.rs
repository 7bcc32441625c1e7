//! Stepping a model, and estimating by a method of your own.
//!
//! A [`Stepper`] starts, moves and observes the [`State`]s of any loaded model. A [`Method`] uses one to
//! make independent runs, and gets the threads, the seeds, the stopping rule, the intervals and the
//! stored files of the built-in engines. This one lets a queue receive and serve at each other's rates:
//!
//! ```
//! use seldom::method::{Method, Stepper};
//! use seldom::{Error, Model, Settings};
//!
//! struct Swap;
//!
//! impl Method for Swap {
//!     type Plan = ();
//!
//!     fn plan(&self, _: &mut Stepper) -> Result<(), Error> {
//!         Ok(())
//!     }
//!
//!     fn run(&self, _: &(), model: &mut Stepper) -> Result<f64, Error> {
//!         let (mut state, mut weight) = (model.start()?, 1.0);
//!         while !state.is_over() {
//!             let rates = model.rates(&state)?;
//!             let transition = 1 - model.random().weighted(rates);
//!             weight *= rates[transition] / rates[1 - transition];
//!             model.fire(&mut state, transition, 0.0)?;
//!         }
//!         Ok(weight * model.score(&state)?)
//!     }
//! }
//!
//! let text = "ctmc
//!     module Queue
//!       q : [0..60] init 1;
//!       [] q < 60 -> 1 : (q' = q + 1);
//!       [] q > 0 -> 2 : (q' = q - 1);
//!     endmodule";
//! let model = Model::parse("queue.prism", text, &[])?;
//! let overflow = model.property("P=? [ q > 0 U q = 60 ]")?;
//! let found = model.with_method(Swap).estimate(&overflow, &Settings::default())?;
//! assert!(found.converged && (found.estimate * 2_f64.powi(60) - 1.0).abs() < 0.25);
//! # Ok::<(), Error>(())
//! ```
//!
//! [`Engine::Ams`](crate::Engine::Ams) and [`Engine::CrossEntropy`](crate::Engine::CrossEntropy) use
//! nothing but this module. `examples/own_method.rs` runs the first as an outside program would.

mod allowance;
mod cycle;
mod firing;
mod random;
mod regeneration;
mod runs;
mod state;
mod stepper;

/// The same bits on every platform, which [`f64::exp`] and [`f64::ln`] do not give.
pub use seldom_maths::{exp, ln};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub(crate) use self::cycle::Cycle;
pub use self::random::Random;
pub(crate) use self::runs::{AnyMethod, Runs, Stepped};
pub use self::state::State;
pub use self::stepper::Stepper;
use crate::Error;

/// A way to estimate the mean [score](Stepper::score) of a trial, for
/// [`Model::with_method`](crate::Model::with_method).
///
/// A *trial* goes from [`Stepper::start`] until its state [is over](State::is_over). For `P(a U b)`, with
/// or without a deadline, it scores 1 in the goal and else 0. The long-run share and the mean time of
/// a Markov chain are put to a method in the same form: a trial then begins in a state that the chain
/// often returns to, and is over in the goal or on its return. Other properties are refused.
///
/// All randomness must come from the stepper, and no call may leave anything behind for the next.
/// The seed then fixes the result, whatever the number of threads.
pub trait Method: Send + Sync + 'static {
    /// All that the pilot runs decide. Set-ups, checkpoints and shards keep it as JSON, so its
    /// numbers must be finite.
    type Plan: Serialize + DeserializeOwned + Send + Sync + 'static;

    /// Makes the pilot runs, which are no part of the estimate. They have a budget of events, past
    /// which the stepper gives [`Error::Limit`]; a method may then still return its plan so far.
    fn plan(&self, model: &mut Stepper) -> Result<Self::Plan, Error>;

    /// Makes one independent run, and gives a sample whose expectation is the mean score of a trial.
    fn run(&self, plan: &Self::Plan, model: &mut Stepper) -> Result<f64, Error>;

    /// What tells it from any other method in stored files. Name here the parameters that change a
    /// run and are not in the plan.
    fn name(&self) -> String {
        std::any::type_name::<Self>().into()
    }

    /// Whether it reads [`State::importance`]. If not, no time is spent on finding a function.
    fn uses_importance(&self) -> bool {
        true
    }

    /// Whether it needs [`Stepper::rates`]. If so, a model that has none is refused before any pilot run.
    fn uses_rates(&self) -> bool {
        false
    }

    /// Whether its runs are cheap and their samples have a long tail, as single trials of importance
    /// sampling are. It then makes at least 20,000 runs, and gets the cautious variance of the default method.
    fn is_skewed(&self) -> bool {
        false
    }
}
