//! One line of a results file.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::files;

/// The version of the columns of [`Row`].
pub const FORMAT: u32 = 1;

/// What one cell was asked and what it gave. It holds no time, so that every run repeats it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub case: String,
    pub method: String,
    pub split: Option<u32>,
    pub prolong: Option<u32>,
    pub step: Option<u32>,
    pub run_length: Option<f64>,
    pub max_events: Option<u64>,
    /// Which of the cell's independent repetitions this is, from 1.
    pub repeat: u32,
    pub estimate: f64,
    pub lower: f64,
    pub upper: f64,
    pub confidence: f64,
    pub runs: u64,
    pub hits: u64,
    pub events: u64,
    /// Without those of cross-checks, which are no part of a paper's method.
    pub pilot_events: u64,
    pub converged: bool,
    pub seed: u64,
    /// Everything that the definition sets.
    pub settings: String,
    /// The command-line options for what the library then chose.
    pub chosen: String,
    pub warnings: String,
    /// A hash of the model and the settings, which tells whether the row is out of date.
    pub fingerprint: String,
    pub format: u32,
    /// The ends of the method's own interval, where a cross-check has widened it.
    pub own_lower: Option<f64>,
    pub own_upper: Option<f64>,
}

impl Row {
    pub fn read_all(path: &Path) -> Result<Vec<Self>> {
        let rows: Vec<Self> = files::read_csv(path)?;
        match rows.iter().find(|row| row.format != FORMAT) {
            None => Ok(rows),
            Some(row) => Err(Error::new(
                path.display(),
                format!("its format is {}, not {FORMAT}; run the experiment again", row.format),
            )),
        }
    }

    /// The ends of the method's own interval, which no cross-check has widened.
    pub fn own_interval(&self) -> (f64, f64) {
        self.own_lower.zip(self.own_upper).unwrap_or((self.lower, self.upper))
    }

    /// That of the method's own interval.
    pub fn half_width(&self) -> f64 {
        let (lower, upper) = self.own_interval();
        (upper - lower) / 2.0
    }

    /// Whether its budget of events has ended it short of its precision.
    pub fn is_spent(&self) -> bool {
        !self.converged && self.max_events.is_some_and(|most| self.events >= most)
    }

    /// The half-width over the estimate; infinite if the estimate is 0.
    pub fn width(&self) -> f64 {
        if self.estimate > 0.0 { self.half_width() / self.estimate } else { f64::INFINITY }
    }

    /// Whether the interval that a user is given holds `value`.
    pub fn holds(&self, value: f64) -> bool {
        (self.lower..=self.upper).contains(&value)
    }

    /// The value of the swept setting.
    pub fn at(&self, sweep: Sweep) -> Option<u64> {
        match sweep {
            Sweep::Split => self.split.map(u64::from),
            Sweep::Prolong => self.prolong.map(u64::from),
            Sweep::Step => self.step.map(u64::from),
            Sweep::MaxEvents => self.max_events,
        }
    }
}

/// The setting whose values a table sets side by side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sweep {
    #[default]
    Split,
    Prolong,
    Step,
    MaxEvents,
}

impl Sweep {
    /// Its name in the papers.
    pub fn label(self) -> &'static str {
        match self {
            Self::Split => "split",
            Self::Prolong => "j",
            Self::Step => "step width d",
            Self::MaxEvents => "samples",
        }
    }
}

/// How long a cell took, and where.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Timing {
    pub case: String,
    pub method: String,
    /// That of the cell's [`Row`].
    pub fingerprint: String,
    /// The wall-clock time on one thread, with pilots but without reading the model.
    pub seconds: f64,
    pub version: String,
    pub processor: String,
}
