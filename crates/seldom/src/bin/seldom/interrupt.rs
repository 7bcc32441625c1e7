//! Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use seldom::Diagnostic;

use crate::output::message;
use crate::status::Status;

/// A flag that Ctrl-C sets. A second Ctrl-C ends the process at once.
pub fn catch() -> Arc<AtomicBool> {
    // `timeout` and some shells deliver one signal twice, which must not cost the result.
    const SAME_SIGNAL: Duration = Duration::from_millis(500);
    let flag = Arc::new(AtomicBool::new(false));
    let (interrupted, mut first) = (flag.clone(), None);
    let handler = move || {
        interrupted.store(true, Ordering::Relaxed);
        if first.get_or_insert_with(Instant::now).elapsed() > SAME_SIGNAL {
            std::process::exit(Status::Unfinished.code().into());
        }
    };
    if let Err(error) = ctrlc::set_handler(handler) {
        let warning = format!("Ctrl-C will not print the result so far: {error}");
        message::diagnostic(&Diagnostic::warning(warning));
    }
    flag
}
