//! Confidence intervals from samples and sojourn times. Nothing here knows a model.
//!
//! - Independent samples: [`Moments`] and [`RatioMoments`], with an [`IntervalMethod`].
//! - Vectors of sums: [`VectorMoments`], of which a [`Measure`] takes a mean or a ratio.
//! - One long trace: [`BatchMeans`], [`Lre`] and [`Sojourns`].
//! - A process sampled level by level: [`renewal`].

mod evaluation;
mod interval;
mod kept;
mod measure;
mod moments;
mod quantile;
mod ratio;
pub mod renewal;
mod share;
mod summary;
mod vector;

pub use evaluation::{Evaluation, Shortfall};
pub use interval::{Interval, IntervalMethod};
pub use kept::KeptVectors;
pub use measure::{Measure, Range};
pub use moments::Moments;
pub use ratio::RatioMoments;
pub use share::{BatchMeans, Lre, SojournTimes, Sojourns};
pub use summary::Summary;
pub use vector::VectorMoments;
