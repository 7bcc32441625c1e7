//! Two published methods, which use only the public API and so compile in any crate.

mod ams;
mod cross_entropy;

pub(crate) use self::ams::Ams;
pub(crate) use self::cross_entropy::CrossEntropy;
