//! Progress on standard error: a bar on a terminal, and now and then a line in a log.

use std::io::{self, Write};
use std::sync::{Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

/// Often enough to show that the work goes on, and seldom enough for a log of hours.
const BETWEEN_LINES: Duration = Duration::from_secs(15);

/// How many of some like things are done.
pub struct Progress {
    bar: ProgressBar,
    total: u64,
    noun: Option<&'static str>,
    last_line: Mutex<Instant>,
}

impl Progress {
    /// For `total` things that are called `noun`, such as `cells`. With no noun it shows nothing.
    pub fn new(total: usize, noun: Option<&'static str>) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {msg}");
        let bar = noun.map_or_else(ProgressBar::hidden, |_| ProgressBar::new(total as u64));
        let bar = (bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())))
            .with_finish(indicatif::ProgressFinish::AndClear)
            .with_message(format!("0 of {total} {}", noun.unwrap_or_default()));
        bar.tick();
        Self { bar, total: total as u64, noun, last_line: Mutex::new(Instant::now()) }
    }

    /// Prints a line on standard error, clear of the bar.
    pub fn note(&self, line: &str) {
        if self.noun.is_some() {
            // With standard error closed, there is nobody left to tell.
            let _ = self.bar.suspend(|| writeln!(io::stderr(), "{line}"));
        }
    }

    /// Prints a line on standard output, clear of the bar.
    pub fn print(&self, line: &str) {
        self.bar.suspend(|| println!("{line}"));
    }

    /// Counts one cell. Cells come in no particular order, so those left cost as much on average.
    pub fn advance(&self) {
        let Some(noun) = self.noun else { return };
        self.bar.inc(1);
        let done = self.bar.position();
        let left = self.bar.elapsed().mul_f64((self.total - done) as f64 / done as f64);
        let line = format!("{done} of {} {noun}, about {} left", self.total, HumanDuration(left));
        if self.bar.is_hidden()
            && let Ok(mut last) = self.last_line.lock()
            && last.elapsed() >= BETWEEN_LINES
        {
            *last = Instant::now();
            self.note(&line);
        }
        self.bar.set_message(line);
    }
}

/// Does `work`, and calls `late` if that has not ended after this much `patience`.
pub fn watch<T>(patience: Duration, late: impl FnOnce() + Send, work: impl FnOnce() -> T) -> T {
    let (working, ended) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            if ended.recv_timeout(patience) == Err(mpsc::RecvTimeoutError::Timeout) {
                late();
            }
        });
        let _working = working;
        work()
    })
}

#[test]
fn only_work_that_outlasts_the_patience_is_late() {
    let (late, told) = mpsc::channel();
    watch(Duration::from_hours(1), || late.send(1).unwrap(), || ());
    assert_eq!(watch(Duration::ZERO, || late.send(2).unwrap(), || told.recv()), Ok(2));
}
