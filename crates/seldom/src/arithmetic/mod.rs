//! Interval arithmetic on the quantities of a property, whether they are solved or estimated.

mod answer;
mod enclosure;
mod join;
mod number;

pub(crate) use self::answer::{Arithmetic, NEAR_ONE, with_share_of_risk};
pub(crate) use self::enclosure::{Enclosure, Overlap};
pub(crate) use self::join::{is_cut_short, join};
