//! The last stage: from samples to an interval, with all that speaks against it.

mod breakdown;
mod conclude;
mod earlier;
mod verdict;

pub(crate) use self::conclude::conclude;
pub(crate) use self::verdict::Verdict;
