//! Rare-event simulation: confidence intervals for very small probabilities.
//!
//! How likely is a queue at half load to reach 60 before it empties?
//!
//! ```
//! let text = "ctmc
//!     module Queue
//!       q : [0..60] init 1;
//!       [] q > 0 & q < 60 -> 1 : (q' = q + 1) + 2 : (q' = q - 1);
//!     endmodule";
//! let model = seldom::Model::parse("queue.prism", text, &[])?;
//! let overflow = model.property("P=? [ q > 0 U q = 60 ]")?;
//! let found = model.estimate(&overflow, &seldom::Settings::default())?;
//! println!("{:.2e} in [{:.2e}, {:.2e}]", found.estimate, found.lower, found.upper);
//! assert!(found.converged && (found.estimate * 2_f64.powi(60) - 1.0).abs() < 0.25);
//! # Ok::<(), seldom::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | read an IOSA, PRISM, JANI, Galileo or Open-PSA file | [`Model::load`], or [`examples()`] for the case studies and the standard suite |
//! | set the precision, the limits or the method | [`Settings`] |
//! | run a published baseline | [`Engine::Restart`], [`Engine::Ams`], [`Engine::CrossEntropy`] |
//! | judge a result | [`Estimate::converged`], [`Estimate::warnings`] and their [`WarningKind`] |
//! | vary a constant | [`Sweep`] |
//! | get a curve over time, or the causes of a failure | [`Settings::curve`], [`Settings::explain`] |
//! | watch or stop the work | [`Model::estimate_with`] and a [`Monitor`] |
//! | get the numerical value of a Markovian model or a fault tree | [`Model::solve`], and [`Model::solve_all`] for a curve or uncertain parameters |
//! | get the weak spots of a fault tree | [`Model::cut_sets`], [`Model::importance_measures`] |
//! | use a simulator of your own | [`Simulator`] and [`estimate()`], as in `examples/repair_shop.rs` |
//! | step a model, or estimate by a method of your own | [`Model::stepper`], and [`method`] |
//! | compare methods over many seeds | [`compare`], with the feature of that name |
//! | evaluate a recorded trace | [`trace`] |
//! | join the shards of a cluster job | [`merge`] |

// The baselines name this crate as an outside program would.
extern crate self as seldom;

mod arithmetic;
mod baselines;
#[cfg(feature = "compare")]
pub mod compare;
mod error;
mod estimate;
mod examples;
mod file;
mod formula;
pub mod method;
mod model;
mod monitor;
mod property;
mod request;
mod result;
mod run;
mod samples;
mod settings;
mod setup;
mod simulator;
mod stop;
mod store;
mod stored;
pub mod trace;

pub use error::Error;
pub use examples::{Example, TrueValue, examples};
pub use file::write_file;
pub use formula::{Solution, Uncertainty};
pub use model::{
    CutSet, CutSetCount, CutSets, EventImportance, ImportanceMeasures, Model, Point, Summary,
    Sweep, TreeSummary,
};
pub use monitor::{Monitor, Phase, Progress};
pub use property::Property;
pub use result::{
    Cause, Complement, Constants, CurvePoint, Decision, Estimate, Level, Method, PathStep, Sample,
    Snapshot, WarningKind,
};
pub use seldom_galileo::Dialect;
pub use seldom_source::Diagnostic;
pub use settings::{
    Composition, Engine, Importance, IntervalKind, Settings, Shard, SolveSettings, Thresholds,
    WarmUp,
};
pub use simulator::{Question, Simulator, estimate};
pub use stop::Stop;
pub use stored::merge;
