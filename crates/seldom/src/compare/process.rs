//! Running an outside program within limits, and measuring its processor time.
//!
//! Its three streams are temporary files. Unlike a pipe, a file never blocks, and a child of the
//! program that keeps it open holds nothing up.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::process::{Child, Command, ExitStatus};
use std::thread;
use std::time::{Duration, Instant};

/// A program that has printed more than this on one stream is ended.
pub(super) const MOST_BYTES: u64 = 16 << 20;
/// The longest time between two looks at it.
const LONGEST_SLEEP: Duration = Duration::from_millis(20);

pub(super) enum Ending {
    Exited(ExitStatus),
    TimedOut,
    Flooded,
    Cancelled,
}

pub(super) struct Ended {
    pub ending: Ending,
    pub out: String,
    pub err: String,
    /// Its own, and that of the children that it has waited for.
    pub cpu_seconds: f64,
}

/// Runs `command` with this `input`. However it ends, its children end with it.
pub(super) fn run(
    mut command: Command,
    input: &str,
    limit: Duration,
    is_cancelled: impl Fn() -> bool,
) -> io::Result<Ended> {
    let (mut stdin, out, err) =
        (tempfile::tempfile()?, tempfile::tempfile()?, tempfile::tempfile()?);
    stdin.write_all(input.as_bytes())?;
    stdin.rewind()?;
    command.stdin(stdin).stdout(out.try_clone()?).stderr(err.try_clone()?);
    let (started, mut child) = (Instant::now(), system::spawn(&mut command)?);
    let is_full = |file: &File| file.metadata().is_ok_and(|it| it.len() > MOST_BYTES);
    let mut cut_short = None;
    let (status, cpu_seconds) = loop {
        if let Some(ended) = system::try_wait(&mut child, started)? {
            break ended;
        }
        cut_short = cut_short
            .or(is_cancelled().then_some(Ending::Cancelled))
            .or((is_full(&out) || is_full(&err)).then_some(Ending::Flooded))
            .or((started.elapsed() > limit).then_some(Ending::TimedOut));
        if cut_short.is_some() {
            system::kill(&mut child);
        }
        thread::sleep((started.elapsed() / 20).min(LONGEST_SLEEP));
    };
    system::kill(&mut child);
    let flooded = (is_full(&out) || is_full(&err)).then_some(Ending::Flooded);
    let ending = cut_short.or(flooded).unwrap_or(Ending::Exited(status));
    Ok(Ended { ending, out: text(out)?, err: text(err)?, cpu_seconds })
}

fn text(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(MOST_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into())
}

#[cfg(unix)]
mod system {
    use std::os::unix::process::CommandExt;
    use std::sync::{Mutex, PoisonError};

    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::signal::{Signal, killpg};
    use nix::sys::time::TimeValLike;
    use nix::unistd::Pid;

    use super::{Child, Command, ExitStatus, Instant, io};

    /// Starts it in a process group of its own, which its children inherit.
    pub fn spawn(command: &mut Command) -> io::Result<Child> {
        command.process_group(0).spawn()
    }

    pub fn kill(child: &mut Child) {
        // Either fails only if nothing is left to end.
        let _ = killpg(Pid::from_raw(child.id() as i32), Signal::SIGKILL);
        let _ = child.kill();
    }

    /// The status and the processor time of `child`, if it has ended. The system adds that time to
    /// the total of all children when the status is taken, so one thread does so at a time.
    pub fn try_wait(child: &mut Child, _: Instant) -> io::Result<Option<(ExitStatus, f64)>> {
        static TURN: Mutex<()> = Mutex::new(());
        let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let total = || {
            let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
            io::Result::Ok((usage.user_time() + usage.system_time()).num_microseconds())
        };
        let (before, status) = (total()?, child.try_wait()?);
        let seconds = (total()? - before) as f64 / 1e6;
        Ok(status.map(|status| (status, seconds)))
    }
}

/// Elsewhere only the program itself is ended, and the wall-clock time stands for the processor's.
#[cfg(not(unix))]
mod system {
    use super::{Child, Command, ExitStatus, Instant, io};

    pub fn spawn(command: &mut Command) -> io::Result<Child> {
        command.spawn()
    }

    pub fn kill(child: &mut Child) {
        let _ = child.kill();
    }

    pub fn try_wait(child: &mut Child, started: Instant) -> io::Result<Option<(ExitStatus, f64)>> {
        Ok(child.try_wait()?.map(|status| (status, started.elapsed().as_secs_f64())))
    }
}
