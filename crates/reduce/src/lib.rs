//! Smaller or plainer models on which a query has the same value.
//!
//! - [`relevant_part`] drops what cannot affect the query.
//! - [`independent_groups`] tells which conditions share nothing.
//! - [`with_dead_variables_cleared`] forgets values that will not be read again.
//! - [`with_mean_rates`] gives exponential clocks to modules whose long run depends only on the means.
//! - [`with_phases`] turns Erlang and hyperexponential clocks into exponential phases.
//! - [`Symmetry`] tells the states that differ only in which of several like parts does what.
//!
//! Variables, clocks and actions keep their numbers, so a query holds for the reduced model as it is.

mod dead;
mod insensitive;
mod likeness;
mod phases;
mod relevant;
mod symmetry;

pub use dead::with_dead_variables_cleared;
pub use insensitive::with_mean_rates;
pub use likeness::{Likeness, mix, variable_classes};
pub use phases::with_phases;
pub use relevant::{independent_groups, relevant_part};
pub use symmetry::{Labels, Symmetry};
