//! The progress bar. It is drawn only where standard error is a terminal.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use seldom::{Phase, Progress};

use super::number::{counted, percent, significant};
use super::{message, printable};

/// Finer than any terminal shows it.
const STEPS: f64 = 1000.0;
const TEMPLATE: &str = "[{bar:20}] {elapsed} {prefix:.bold} {wide_msg}";
/// The most characters of a name, which leave room for the figures in 80 columns.
const NAME_LENGTH: usize = 28;

/// One bar over all the work of a command, as one part of that work sees it.
#[derive(Clone)]
pub struct Bar {
    bar: ProgressBar,
    name: String,
    /// How many parts come before this one, and how many there are.
    part: (usize, usize),
}

impl Bar {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template(TEMPLATE).expect("the template is well formed");
        let bar = ProgressBar::new(STEPS as u64).with_style(style.progress_chars("=> "));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Self { bar, name: String::new(), part: (0, 1) }
    }

    /// Moves on to the `part` called `name`.
    pub fn part(&self, name: String, part: (usize, usize)) -> Self {
        self.bar.set_prefix(printable(&name).chars().take(NAME_LENGTH).collect::<String>());
        self.bar.set_message("");
        let next = Self { bar: self.bar.clone(), name, part };
        next.advance(0.0);
        next
    }

    fn advance(&self, done: f64) {
        self.bar.set_position(((self.part.0 as f64 + done) / self.part.1 as f64 * STEPS) as u64);
    }

    pub fn show(&self, progress: &Progress) {
        if let (Phase::Resuming, Some(latest)) = (progress.phase, progress.latest) {
            let note = format!("resuming {} after {}", self.name, counted(latest.runs, "run"));
            self.suspend(|| message::note(&note));
        }
        progress.done.into_iter().for_each(|done| self.advance(done));
        self.bar.set_message(match progress.latest {
            _ if progress.phase == Phase::Planning => "choosing the method".into(),
            _ if progress.phase == Phase::Listing => {
                format!("listing {}", counted(progress.states as u64, "state"))
            }
            _ if progress.phase == Phase::Solving => {
                format!("solving {}", counted(progress.states as u64, "state"))
            }
            Some(latest) if latest.estimate > 0.0 => {
                let (value, error) = (significant(latest.estimate, 3), percent(latest.rel_error()));
                format!("{value} ± {error}, {}", counted(latest.runs, "run"))
            }
            latest => format!("no hit in {}", counted(latest.map_or(0, |it| it.runs), "run")),
        });
    }

    /// Hides the bar while `print` runs.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }
}
