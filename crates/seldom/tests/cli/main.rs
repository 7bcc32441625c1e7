//! The `seldom` binary, run as a user would run it.
#![allow(clippy::disallowed_methods, reason = "true values need not repeat to the last digit")]

mod breakdowns;
mod checkpoints;
mod compare;
mod compatibility;
mod corpus;
mod cpu_time;
mod estimate;
mod format_1;
mod format_2;
mod formulas;
mod inputs;
mod interruptions;
mod manual;
mod mistakes;
mod other_commands;
mod samples;
mod setups;
mod shards;
mod shell;
mod slurm;
mod solve;
mod sweeps;
mod warnings;
