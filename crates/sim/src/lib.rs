//! Models compiled for fast simulation.
//!
//! Two simulators run a model as a [`seldom_splitting::Process`]. [`Compiled`] turns any model into
//! machine code. [`Tabulated`] caches the successors of each state that it meets, which is faster
//! still for a Markov chain that keeps to few states. Both are tested against
//! [`seldom_model::Semantics`].

mod clock;
mod compiled;
mod forcible;
mod observer;
mod stationary_age;
mod tabulated;

pub use clock::exponential;
pub use compiled::{Compiled, ForcedModel, Standalone, State};
pub use forcible::{Forcible, Pace, Stamps};
pub use observer::Observer;
pub use tabulated::Tabulated;
