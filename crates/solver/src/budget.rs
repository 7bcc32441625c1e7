//! How much a solve may spend.

/// Limits on a solve. They count bytes and operations, so a refusal does not depend on the machine.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// The memory that listing and solving a chain may take.
    pub(crate) bytes: usize,
    /// The edges that Gauss-Seidel sweeps may visit.
    pub(crate) sweeps: f64,
    /// The edges that uniformisation may visit.
    pub(crate) steps: f64,
    /// The multiplications of repeated squaring.
    pub(crate) squaring: f64,
    /// The multiplications of an elimination.
    pub(crate) elimination: f64,
    /// The same with numbers of a wider range, which take some ten times as long.
    pub(crate) wide_elimination: f64,
}

impl Budget {
    /// A few million states in less than a gigabyte, and a few minutes for any one method. The
    /// counts differ as the methods' operations differ in speed.
    pub const FULL: Self = Self {
        bytes: 750 << 20,
        sweeps: 6e10,
        steps: 1e11,
        squaring: 2e11,
        elimination: 3e11,
        wide_elimination: 3e10,
    };
    /// About a hundred thousand states and a few seconds, as long as a simulation may take.
    pub const MODERATE: Self = Self {
        bytes: 40 << 20,
        sweeps: 1e9,
        steps: 1e9,
        squaring: 4e9,
        elimination: 6e9,
        wide_elimination: 6e8,
    };
    /// About ten thousand states and a tenth of a second, which goes unnoticed beside a simulation.
    pub const BRIEF: Self = Self {
        bytes: 2 << 20,
        sweeps: 5e7,
        steps: 5e7,
        squaring: 5e7,
        elimination: 4e8,
        wide_elimination: 4e8,
    };
}
