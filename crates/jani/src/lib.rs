//! Reading and writing JANI, the JSON format in which tools exchange quantitative models.
//!
//! [`parse_model`] reads DTMCs, CTMCs, Markov automata, and the stochastic timed automata that
//! stand for IOSA models. [`write_model`] writes any [`Model`] as one of these.

mod array_functions;
mod names;
mod read;
mod write;

pub use read::parse_model;
use seldom_model::Model;
use seldom_source::{Diagnostic, Source, printable_json};

/// An extension of ours: the feature, and the operator, for the long-run ratio of two kinds of events.
const EVENT_RATIO: &str = "x-seldom-event-ratio";

/// The other: the feature, and the member beside `accumulate`, for rewards on whole events.
const EVENT_REWARDS: &str = "x-seldom-event-rewards";

/// A member of `a U[t,t] a` that says that it stands for `G<=t a`, whose complement is then estimated.
const GLOBALLY: &str = "x-seldom-globally";

/// The JANI text of `model`, under the given `name`: an `sta`, `ctmc`, `ma` or `dtmc` by its timing.
///
/// The text is read back before it is returned, so it is known to load with all its properties.
pub fn write_model(model: &Model, name: &str) -> Result<String, Diagnostic> {
    let text = printable_json(&write::text(model, name)?);
    let read = parse_model(&Source::new(name, text.as_str()), &[]);
    match read.and_then(|mut it| it.skipped.pop().map_or(Ok(()), |skipped| Err(skipped.reason))) {
        Ok(()) => Ok(text),
        Err(cause) => Err(write::unwritable(format!("the result would not load, since {cause}"))),
    }
}
