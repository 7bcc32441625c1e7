//! Refusing settings that are out of range or contradict each other.

use super::{Engine, Importance, Settings, Shard, Thresholds, WarmUp};
use crate::Error;
use crate::file::resolved;

/// The options that only splitting has a use for.
const SPLITTING: &[&str] = &[
    "--importance",
    "--compose",
    "--exponentiate",
    "--thresholds",
    "--split",
    "--prolong",
    "--effort",
    "--split-during-warm-up",
];

/// More threads than this are a slip of the hand, and would exhaust the system.
const MAX_THREADS: usize = 4096;
/// Each time of a curve is a sum in every run, and a plot has no room for more.
const MAX_CURVE: u32 = 1000;

fn require(holds: bool, message: &str, hint: &str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::input(message, hint)) }
}

/// A hint for a `value` that should lie between 0 and 1, and may have been meant in percent.
fn share_hint(value: f64, usual: &str) -> String {
    if (1.0..100.0).contains(&value) {
        format!("for {value}%, write {}", (value / 100.0) as f32)
    } else {
        format!("a usual value is {usual}")
    }
}

impl Settings {
    /// Checks that each value is in range and that no two contradict each other.
    ///
    /// Every estimation does this first; call it to find a mistake before a model is loaded.
    pub fn validate(&self) -> Result<(), Error> {
        self.validate_ranges()?;
        self.thresholds.validate()?;
        self.validate_engine()?;
        self.validate_splitting()?;
        self.validate_files()?;
        self.validate_shard()
    }

    fn validate_files(&self) -> Result<(), Error> {
        let Some(checkpoint) = self.checkpoint.as_deref().map(resolved) else { return Ok(()) };
        require(
            !self.keep_samples,
            "--samples cannot go with --checkpoint, which does not hold the single samples",
            "leave one out; long work can be cut into shards, each with its own --samples",
        )?;
        for (option, path) in [("--setup", &self.setup), ("--save-setup", &self.save_setup)] {
            let message = format!("--checkpoint and {option} name the same file");
            let differs = path.as_deref().is_none_or(|path| resolved(path) != checkpoint);
            require(differs, &message, "give each a file of its own")?;
        }
        Ok(())
    }

    fn validate_ranges(&self) -> Result<(), Error> {
        let shares =
            [("--confidence", self.confidence, "0.95"), ("--rel-error", self.rel_error, "0.1")];
        for (option, value, usual) in shares {
            let message = format!("{option} must lie between 0 and 1, but is {value}");
            require(value > 0.0 && value < 1.0, &message, &share_hint(value, usual))?;
        }
        let counts = [
            ("--runs", self.runs),
            ("--max-events", self.max_events),
            ("--threads", self.threads.map(|threads| threads as u64)),
            ("--curve", self.curve.map(u64::from)),
            ("--split", self.split.map(u64::from)),
            ("--effort", self.effort.map(u64::from)),
            ("--batches", self.batches.map(u64::from)),
            ("--step", self.step.map(u64::from)),
        ];
        for (option, count) in counts {
            let message = format!("{option} is 0, but must be at least 1");
            require(count != Some(0), &message, "give a positive number, or leave it out")?;
        }
        require(
            self.threads.is_none_or(|threads| threads <= MAX_THREADS),
            &format!("--threads may be at most {MAX_THREADS}"),
            "leave it out to use all cores",
        )?;
        require(
            self.curve.is_none_or(|times| times <= MAX_CURVE),
            &format!("--curve may be at most {MAX_CURVE}"),
            "it is the number of times, such as 20; the last is the property's time bound",
        )?;
        require(
            self.time_limit.is_none_or(|limit| !limit.is_zero()),
            "--time-limit must be more than 0",
            "give a time such as 90s or 2h, or leave it out for no limit",
        )?;
        require(
            self.exponentiate.is_none_or(|base| base > 1.0 && base.is_finite()),
            "--exponentiate must be a finite number above 1",
            "it is the base that local importance values become powers of, such as 2",
        )?;
        require(
            self.run_length.is_none_or(|length| length > 0.0 && length.is_finite()),
            "--run-length must be a finite number above 0",
            "leave it out to have it chosen from the model",
        )?;
        require(
            !matches!(self.warm_up, Some(WarmUp::Time(time)) if !(0.0..f64::INFINITY).contains(&time)),
            "--warm-up must be a finite time, and not negative",
            "give 0 for no warm-up, or leave it out to have it chosen from the model",
        )
    }

    fn validate_engine(&self) -> Result<(), Error> {
        const LEVELS: &[&str] = &["--level", "--step"];
        const THRESHOLDS: &[&str] =
            &["--thresholds", "--split", "--prolong", "--split-during-warm-up"];
        let foreign = match self.engine {
            Engine::Auto => LEVELS.to_vec(),
            Engine::MonteCarlo | Engine::Forcing => [SPLITTING, LEVELS].concat(),
            Engine::Restart => [&["--effort"], LEVELS].concat(),
            Engine::FixedEffort => [&["--prolong"], LEVELS].concat(),
            Engine::Sin | Engine::Sos | Engine::Gos => SPLITTING.to_vec(),
            Engine::Ams | Engine::CrossEntropy | Engine::Custom => [THRESHOLDS, LEVELS].concat(),
        };
        let given = self.method().given(self.interval);
        if let Some((option, _)) = given.iter().find(|(name, _)| foreign.contains(name)) {
            let engines = match *option {
                "--level" | "--step" => "sin, sos or gos",
                "--prolong" => "restart",
                "--effort" => "fixed-effort",
                _ => "restart or fixed-effort",
            };
            return Err(Error::input(
                format!("{option} has no meaning with --engine {}", self.engine),
                format!("leave it out, or choose --engine {engines}"),
            ));
        }
        require(
            self.prolong.is_none() || self.effort.is_none(),
            "--prolong belongs to RESTART and --effort to fixed effort",
            "give only one of them",
        )
    }

    fn validate_splitting(&self) -> Result<(), Error> {
        if !matches!(self.importance, Importance::Auto | Importance::Compositional) {
            require(
                self.compose.is_none(),
                &format!("--compose has no meaning with --importance {}", self.importance),
                "leave it out, or choose --importance compositional",
            )?;
        }
        let Thresholds::List(entries) = &self.thresholds else { return Ok(()) };
        let fixed_effort = self.engine == Engine::FixedEffort || self.effort.is_some();
        require(
            fixed_effort || self.split.is_some() || entries.iter().all(|entry| entry.1.is_some()),
            "a threshold in the list has no split",
            "write each as IMPORTANCE:SPLIT, or give one for all with --split",
        )
    }

    fn validate_shard(&self) -> Result<(), Error> {
        let Some(Shard { index, count }) = self.shard else { return Ok(()) };
        Shard::new(index, count)?;
        require(
            self.runs.is_some(),
            "--shard needs --runs",
            "give the number of runs of all shards together, the same for each",
        )?;
        require(
            self.runs >= Some(count.into()),
            &format!("there are fewer runs than the {count} shards"),
            "--runs is the number of runs of all shards together",
        )
    }
}
