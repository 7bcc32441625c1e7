//! From a process and a task to a design: survey, value functions, race and audit.

mod audit;
mod draft;
mod entrant;
mod excursions;
mod guides;
mod long_run;
mod lumping;
mod planner;
mod race;
mod survey;
mod tables;
#[cfg(test)]
mod tests;
mod timers;
mod winner;

pub use entrant::Entrant;
pub use long_run::{Doubt, Window};
pub use planner::{Planner, Subject};
pub use race::Race;
