//! The choice between machine code and a table of successors.

use seldom_model::Model;
use seldom_sim::{Compiled, Observer, Tabulated};
use seldom_splitting::{Halt, Plan, Splitting};

use super::pilots::{PilotKind, Pilots};
use crate::request::Abort;

/// A simulator of either kind.
pub(crate) enum Backend<'m> {
    Code(Compiled<'m>),
    Table(Tabulated<'m>),
}

/// Evaluates `$work` with `$process` bound to the simulator in a [`Backend`], so that the engines
/// are compiled for each kind.
macro_rules! with_process {
    ($backend:expr, $process:ident => $work:expr) => {
        match $backend {
            Backend::Code($process) => $work,
            Backend::Table($process) => $work,
        }
    };
}
pub(crate) use with_process;

/// The size past which a table no longer fits the processor's caches and is given up.
const TABLE_BYTES: usize = 4 << 20;
/// The events of each half of the probe: enough to fill a table that will not do, in milliseconds.
const PROBE_EVENTS: u64 = 500_000;
/// The most that the second half may add to the table. One that grows faster soon outgrows the caches.
const MOST_GROWTH: usize = TABLE_BYTES / 5;

impl<'m> Backend<'m> {
    /// A table if that is wanted and the model has no memory, else code.
    pub fn new(model: &'m Model, observer: &Observer, wants_table: bool) -> Result<Self, Abort> {
        Ok(match Tabulated::new(model, observer).filter(|_| wants_table) {
            Some(table) => Self::Table(table),
            None => Self::Code(Compiled::new(model, observer)?),
        })
    }

    pub fn is_table(&self) -> bool {
        matches!(self, Self::Table(_))
    }

    /// A table in the place of code, if a probe of `plan` soon stops meeting new states.
    pub fn fastest(
        self,
        model: &'m Model,
        observer: &Observer,
        plan: &Plan,
        pilots: &mut Pilots,
    ) -> Result<Self, Abort> {
        let (Self::Code(_), Some(mut table)) = (&self, Tabulated::new(model, observer)) else {
            return Ok(self);
        };
        table.limit_to(TABLE_BYTES);
        let mut probe = Splitting { process: table, plan };
        let mut sizes = [0; 2];
        for (half, size) in (0..).zip(&mut sizes) {
            let numbers = half * PROBE_EVENTS..(half + 1) * PROBE_EVENTS;
            match pilots.sample(&mut probe, PilotKind::Table, numbers) {
                Ok(_) => *size = probe.process.bytes(),
                // The table is full, or the model is at fault, which the runs will find again.
                Err(Halt::Fault(_)) => return Ok(self),
                Err(halt) => return Err(halt.into()),
            }
        }
        probe.process.limit_to(usize::MAX);
        Ok(if sizes[1] - sizes[0] < MOST_GROWTH { Self::Table(probe.process) } else { self })
    }
}
