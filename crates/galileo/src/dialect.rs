//! The tools that read Galileo differently.

use std::fmt;

/// Whose reading of a fault tree holds where the tools differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// Our own, which holds for a file that has no tool's own keywords.
    Seldom,
    /// That of Storm-DFT.
    Storm,
    /// That of DFTCalc and DFTRES.
    DftCalc,
    /// That of FIG's repairable fault trees.
    Kepler,
}

impl Dialect {
    /// Each with its name on the command line.
    pub const NAMES: [(&str, Self); 4] = [
        ("seldom", Self::Seldom),
        ("storm", Self::Storm),
        ("dftcalc", Self::DftCalc),
        ("kepler", Self::Kepler),
    ];
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Seldom => "seldom",
            Self::Storm => "Storm",
            Self::DftCalc => "DFTCalc",
            Self::Kepler => "Kepler",
        })
    }
}

impl std::str::FromStr for Dialect {
    type Err = seldom_source::Diagnostic;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let found = Self::NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(text.trim()));
        found.map(|&(_, dialect)| dialect).ok_or_else(|| {
            let names = Self::NAMES.map(|(name, _)| name).join(", ");
            Self::Err::error(format!("there is no dialect called `{text}`"))
                .with_hint(format!("the dialects are {names}"))
        })
    }
}
