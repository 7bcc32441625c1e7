//! The options that make up [`Settings`].

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueHint};
use seldom::{Composition, Engine, Importance, IntervalKind, Settings, Shard, Thresholds, WarmUp};

use crate::values::{count, duration, setting, share};

#[derive(Args)]
pub struct SettingsArgs {
    /// Give a time-bounded property at this many times up to its bound, from one set of runs
    #[arg(long, value_name = "POINTS")]
    curve: Option<u32>,
    /// Say why: the share of each cause and of each component, and typical paths to the goal
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    stopping: Stopping,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    long_run: LongRun,
    #[command(flatten)]
    machine: Machine,
}

#[derive(Args)]
#[command(next_help_heading = "Precision and limits (for each property, at each point of a sweep)")]
struct Stopping {
    /// The confidence level of the interval
    #[arg(long, value_name = "LEVEL", value_parser = share)]
    #[arg(default_value_t = Settings::default().confidence)]
    confidence: f64,
    /// Stop once the interval is at most ± this share of the estimate, such as 0.05 or 5%
    #[arg(long, value_name = "SHARE", value_parser = share)]
    #[arg(default_value_t = Settings::default().rel_error)]
    rel_error: f64,
    /// Make exactly this many independent runs, whatever the precision
    #[arg(long, value_name = "N", value_parser = count)]
    runs: Option<u64>,
    /// Stop after this many simulated events, such as 1e9
    #[arg(long, value_name = "N", value_parser = count)]
    max_events: Option<u64>,
    /// Stop after this time, such as 90s or 1h30m; loading counts for the first property
    #[arg(long, value_name = "TIME", value_parser = duration)]
    time_limit: Option<Duration>,
    /// The seed, which alone fixes the result
    #[arg(long, value_name = "N", default_value_t = Settings::default().seed)]
    seed: u64,
}

#[derive(Args)]
#[command(next_help_heading = "Method (chosen from the model unless given)")]
struct MethodArgs {
    /// How to simulate: auto, mc (plain Monte Carlo), forcing, restart, fixed-effort, ams, cross-entropy, sin, sos or gos
    #[arg(long, value_parser = setting::<Engine>)]
    engine: Option<Engine>,
    /// RESTART-Pj: let retrials fall J levels below their birth
    #[arg(long, value_name = "J")]
    prolong: Option<u32>,
    /// The trials per level of fixed-effort, the replicas of ams, or the trials in a pilot round of cross-entropy
    #[arg(long, value_name = "N")]
    effort: Option<u32>,
    /// How close a state is to the goal: auto, monolithic, compositional, solved, learned, or an expression over the variables
    #[arg(long, value_parser = setting::<Importance>, allow_hyphen_values = true)]
    importance: Option<Importance>,
    /// How the modules' importance values are combined: sum, product, max, min, max-sum, sum-product, or an expression over the module names
    #[arg(long, value_parser = setting::<Composition>)]
    compose: Option<Composition>,
    /// Replace each local importance value v by BASE^v
    #[arg(long, value_name = "BASE")]
    exponentiate: Option<f64>,
    /// The importance values at which runs split: auto, ams, smc, expected-success, every:N, none, or a list such as 200:3,300:2
    #[arg(long, value_parser = setting::<Thresholds>, allow_hyphen_values = true)]
    thresholds: Option<Thresholds>,
    /// How many copies a run becomes at each threshold that does not say
    #[arg(long, value_name = "N")]
    split: Option<u32>,
    /// The kind of interval: auto, clt, wilson, normal or chebyshev
    #[arg(long, value_parser = setting::<IntervalKind>)]
    interval: Option<IntervalKind>,
    /// Let the copies at a split keep their clocks
    #[arg(long)]
    no_resampling: bool,
    /// SIN, SOS and GOS: the level variable
    #[arg(long, value_name = "VARIABLE")]
    level: Option<String>,
    /// SOS and GOS: the step width, in levels
    #[arg(long, value_name = "N")]
    step: Option<u32>,
}

#[derive(Args)]
#[command(next_help_heading = "Long-run properties (chosen from the model unless given)")]
struct LongRun {
    /// What each run discards at its start: a time such as 60, which for a ratio counts its
    /// reference events; or a number of any events, such as 40:served
    #[arg(long, value_name = "LENGTH", value_parser = setting::<WarmUp>)]
    warm_up: Option<WarmUp>,
    /// The time of a run after its warm-up; for a ratio, its reference events
    #[arg(long, value_name = "LENGTH")]
    run_length: Option<f64>,
    /// Batch means: cut each run into N batches, each a sample
    #[arg(long, value_name = "N")]
    batches: Option<u32>,
    /// For S[a:b](...): split before the time a, too
    #[arg(long)]
    split_during_warm_up: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Long jobs and clusters")]
struct Machine {
    /// The number of threads, which does not change the result [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Make only part I of N of --runs, for `seldom merge`; I counts from 1
    #[arg(long, value_name = "I/N", value_parser = setting::<Shard>)]
    shard: Option<Shard>,
    /// Keep the work so far in this file, and resume from it
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    checkpoint: Option<PathBuf>,
    /// Keep all that the pilot runs decide in this file
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    save_setup: Option<PathBuf>,
    /// For tests: leave the numerical solver out of the default method
    #[arg(long, hide = true)]
    skip_numerical_value: bool,
    /// For tests: make one cause a thousand times too low in the value functions
    #[arg(long, hide = true)]
    spoil_value_function: bool,
    /// Take the method from a file of --save-setup, with any seed and no pilot runs
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    setup: Option<PathBuf>,
}

impl SettingsArgs {
    pub fn into_settings(self) -> Settings {
        let Self { curve, explain, stopping, method, long_run, machine } = self;
        let mut settings = Settings::default();
        settings.curve = curve;
        settings.explain = explain;
        settings.confidence = stopping.confidence;
        settings.rel_error = stopping.rel_error;
        settings.runs = stopping.runs;
        settings.max_events = stopping.max_events;
        settings.time_limit = stopping.time_limit;
        settings.seed = stopping.seed;
        settings.engine = method.engine.unwrap_or_default();
        settings.prolong = method.prolong;
        settings.effort = method.effort;
        settings.importance = method.importance.unwrap_or_default();
        settings.compose = method.compose;
        settings.exponentiate = method.exponentiate;
        settings.thresholds = method.thresholds.unwrap_or_default();
        settings.split = method.split;
        settings.interval = method.interval.unwrap_or_default();
        settings.resample = !method.no_resampling;
        settings.level = method.level;
        settings.step = method.step;
        settings.warm_up = long_run.warm_up;
        settings.run_length = long_run.run_length;
        settings.batches = long_run.batches;
        settings.split_during_warm_up = long_run.split_during_warm_up;
        settings.threads = machine.threads;
        settings.shard = machine.shard;
        settings.checkpoint = machine.checkpoint;
        settings.save_setup = machine.save_setup;
        settings.skip_numerical_value = machine.skip_numerical_value;
        settings.spoil_value_function = machine.spoil_value_function;
        settings.setup = machine.setup;
        settings
    }
}
