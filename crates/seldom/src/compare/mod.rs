//! Comparing methods on cases over many seeds, as `seldom compare` does.
//!
//! A [`Study`] is measured into a folder, and a [`Report`] is made from `estimates.csv` there and
//! nothing else. A method is an engine with its settings, an outside command, or a closure:
//!
//! ```
//! use seldom::compare::{Finding, Options, Report, Study};
//!
//! let text = r#"
//!     seeds = 10
//!     [[case]]
//!     model = "example:tandem"
//!     constants = { C = 4 }
//!     truth = "solve"
//!     [[method]]
//!     name = "monte-carlo"
//!     engine = "mc""#;
//! let study = Study::parse("study.toml", text)?.with_method("doubled", |model, property, settings| {
//!     let mut found = model.estimate(property, settings)?;
//!     (found.estimate, found.upper) = (2.0 * found.estimate, 2.0 * found.upper);
//!     Ok(found)
//! });
//! # let scratch = tempfile::tempdir().unwrap();
//! # let folder = scratch.path();
//! study.measure(folder, &Options::default())?;
//! let report = Report::read(folder)?;
//! report.write(folder)?;
//! assert!(report.summaries()[1].findings.contains(&Finding::Biased));
//! # Ok::<(), seldom::Error>(())
//! ```

mod case;
mod cell;
mod command;
mod file;
mod folder;
mod measure;
mod process;
mod ranking;
mod report;
mod row;
mod seed;
mod settings;
mod study;
mod summary;

pub use self::measure::{Measured, Options};
pub use self::report::Report;
pub use self::study::Study;
pub use self::summary::{Finding, Summary};
