//! The time and memory of a program as a process.

use std::io::Read;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use serde::de::DeserializeOwned;

use crate::error::{About, Result};

/// What a process has printed and used.
pub struct Usage {
    pub output: String,
    pub seconds: f64,
    pub megabytes: f64,
    /// Its command and how it ended, for messages.
    pub story: String,
}

impl Usage {
    pub fn of(command: &mut Command) -> Result<Self> {
        let (start, name) = (Instant::now(), format!("{command:?}"));
        let mut child = command.stdout(Stdio::piped()).spawn().about(&name)?;
        let id = child.id();
        let watcher = thread::spawn(move || peak_megabytes(id));
        let mut output = String::new();
        if let Some(mut pipe) = child.stdout.take() {
            pipe.read_to_string(&mut output).about(&name)?;
        }
        let status = child.wait().about(&name)?;
        let seconds = start.elapsed().as_secs_f64();
        let megabytes = watcher.join().unwrap_or(f64::NAN);
        Ok(Self { output, seconds, megabytes, story: format!("the output of {name} ({status})") })
    }

    pub fn json<T: DeserializeOwned>(&self) -> Result<T> {
        serde_json::from_str(&self.output).about(&self.story)
    }
}

/// Follows a process until it ends. Not a number where the system does not tell, as Linux does.
fn peak_megabytes(process: u32) -> f64 {
    let peak = || {
        let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
        thread::sleep(Duration::from_millis(10));
        line.split_whitespace().next()?.parse::<f64>().ok()
    };
    std::iter::from_fn(peak).fold(f64::NAN, f64::max) / 1024.0
}

/// The processor time of all processes that this one has waited for. Not a number where the system does not
/// tell, as Linux does.
pub fn children_seconds() -> f64 {
    /// The places of the user and the system time after the program's name, and their unit.
    const FIELDS: std::ops::Range<usize> = 13..15;
    const TICKS: f64 = 100.0;
    let status = fs::read_to_string("/proc/self/stat").unwrap_or_default();
    let fields = Vec::from_iter(status.rsplit(')').next().unwrap_or_default().split_whitespace());
    let ticks = fields.get(FIELDS).and_then(|it| it.iter().map(|it| it.parse::<f64>().ok()).sum());
    ticks.unwrap_or(f64::NAN) / TICKS
}
