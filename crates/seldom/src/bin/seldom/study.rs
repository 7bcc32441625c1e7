//! The loop that `estimate` and `solve` share: each property at each point of a sweep.

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use seldom::{Diagnostic, Error, Model, Monitor, Point, Property, Sweep};

use crate::input::StudyArgs;
use crate::output::progress::Bar;
use crate::output::{Printer, Record, message};
use crate::status::{Failure, Status};

pub struct Study<'a> {
    pub sweep: &'a Sweep,
    pub args: &'a StudyArgs,
    pub printer: Printer,
    /// How long one answer may take. Loading counts for the first of a model.
    pub time_limit: Option<Duration>,
}

/// One property at one point.
pub struct Task<'a> {
    pub model: &'a Model,
    pub property: &'a Property,
    /// It shows the progress, and passes Ctrl-C on.
    pub monitor: Monitor,
    /// What is left of the limit.
    pub time_limit: Option<Duration>,
}

impl Study<'_> {
    /// Prints each `answer` as it comes, and gives them all with the worst status. An error costs
    /// only its own result.
    pub fn run<R: Record>(
        mut self,
        mut answer: impl FnMut(Task) -> Result<(R, Status), Error>,
    ) -> Result<(Vec<R>, Status), Failure> {
        let interrupted = crate::interrupt::catch();
        let is_sweep = self.sweep.names().next().is_some();
        let count = self.sweep.points().len();
        let width = self.sweep.points().map(|it| it.to_string().chars().count()).max().unwrap_or(0);
        let mut log = Log { bar: Bar::new(), said: HashSet::new(), status: Status::Done };
        let mut results = Vec::new();
        for (index, point) in self.sweep.points().enumerate() {
            let started = Instant::now();
            let loaded = self.load(point.clone(), &interrupted).and_then(|model| {
                let Some(model) = model else { return Ok(None) };
                model.warnings().iter().for_each(|it| log.warn(it));
                self.args.skipped(&model).for_each(|it| log.warn(it));
                Ok(Some((self.args.select(&model)?, model)))
            });
            let at = if is_sweep { format!(" at {point}") } else { String::new() };
            let (properties, model) = match loaded {
                Ok(Some(loaded)) => loaded,
                Ok(None) if interrupted.load(Ordering::Relaxed) => {
                    let what =
                        if is_sweep { format!("the sweep from {point} on") } else { "all".into() };
                    log.leave_out(format!("{what} is left out after Ctrl-C"));
                    break;
                }
                Ok(None) => {
                    log.leave_out(format!(
                        "there is no result{at}: --time-limit has passed while the model was loaded"
                    ));
                    continue;
                }
                Err(error) if is_sweep => {
                    log.fail(&format!("no result{at}"), &error);
                    continue;
                }
                Err(error) => return Err(error.into()),
            };
            let mut loading = started.elapsed();
            let names = properties.iter().map(|it| it.to_string().chars().count());
            let name_width = names.max().unwrap_or(0);
            for (place, property) in properties.iter().enumerate() {
                if interrupted.load(Ordering::Relaxed) {
                    log.leave_out(format!("`{property}`{at} is left out after Ctrl-C"));
                    continue;
                }
                let part = (index * properties.len() + place, count * properties.len());
                let bar = log.bar.part(format!("{property}{at}"), part);
                let loading = std::mem::take(&mut loading);
                let left =
                    |limit: Duration| limit.saturating_sub(loading).max(Duration::from_nanos(1));
                let (time_limit, shown) = (self.time_limit.map(left), bar.clone());
                let monitor = Monitor::default()
                    .with_cancel(interrupted.clone())
                    .with_progress(move |news| shown.show(news));
                match answer(Task { model: &model, property, monitor, time_limit }) {
                    Ok((result, status)) => {
                        let label = format!("{point:<width$}  {:<name_width$}", result.title());
                        bar.suspend(|| match is_sweep {
                            true => self.printer.print_row(&label, &result),
                            false => self.printer.print(&result),
                        })?;
                        log.status = log.status.max(status);
                        results.push(result);
                    }
                    Err(error @ Error::Write { .. }) => return Err(error.into()),
                    Err(error @ Error::Stopped(_)) => {
                        log.leave_out(format!("there is no result for {property}{at}: {error}"));
                    }
                    Err(error) => log.fail(&format!("no result for {property}{at}"), &error),
                }
            }
        }
        Ok((results, log.status))
    }

    /// The model at `point`; none if Ctrl-C or the time limit comes first. Loading cannot be
    /// interrupted, so it has a thread of its own, which the end of the process ends.
    fn load(&self, point: Point, interrupted: &AtomicBool) -> Result<Option<Model>, Error> {
        /// The stack of a main thread, which the readers' limits on nesting are made for.
        const STACK_BYTES: usize = 8 << 20;
        /// Shorter than a person notices.
        const POLL: Duration = Duration::from_millis(20);
        let (started, (sender, loaded)) = (Instant::now(), channel());
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
        (thread.spawn(move || sender.send(point.model()).is_ok()))
            .map_err(|error| Diagnostic::error(format!("cannot start a thread: {error}")))?;
        while !interrupted.load(Ordering::Relaxed) {
            match loaded.recv_timeout(POLL) {
                Ok(model) => return model.map(Some),
                Err(RecvTimeoutError::Disconnected) => std::panic::resume_unwind(Box::new(())),
                _ if self.time_limit.is_some_and(|limit| started.elapsed() >= limit) => break,
                _ => {}
            }
        }
        Ok(None)
    }
}

/// What goes to standard error. Most messages hold at all points of a sweep, and are given once.
struct Log {
    bar: Bar,
    said: HashSet<String>,
    status: Status,
}

impl Log {
    fn warn(&mut self, warning: &Diagnostic) {
        let place = warning.origin().map(ToString::to_string);
        if self.said.insert(format!("{warning} {place:?}")) {
            self.bar.suspend(|| message::diagnostic(warning));
        }
    }

    fn leave_out(&mut self, warning: String) {
        self.warn(&Diagnostic::warning(warning));
        self.status = self.status.max(Status::Unfinished);
    }

    fn fail(&mut self, loss: &str, error: &Error) {
        self.bar.suspend(|| match self.said.insert(error.to_string()) {
            true => {
                message::note(loss);
                message::error(error);
            }
            false => message::note(&format!("{loss}: {error}")),
        });
        self.status = Status::BadInput;
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        self.bar.clear();
    }
}
