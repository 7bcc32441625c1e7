//! The subcommands, one to a file.

mod check;
mod compare;
mod completions;
mod convert;
mod cutsets;
mod estimate;
mod evaluate;
mod examples;
mod importance;
mod merge;
mod simulate;
mod solve;

use clap::Subcommand;

use crate::status::Outcome;

#[derive(Subcommand)]
pub enum Command {
    Estimate(Box<estimate::Args>),
    Check(check::Args),
    Solve(solve::Args),
    Compare(compare::Args),
    Cutsets(cutsets::Args),
    Importance(importance::Args),
    Simulate(simulate::Args),
    Evaluate(evaluate::Args),
    Merge(merge::Args),
    Convert(convert::Args),
    Examples(examples::Args),
    Completions(completions::Args),
}

impl Command {
    pub fn run(self) -> Outcome {
        match self {
            Self::Estimate(args) => args.run(),
            Self::Check(args) => args.run(),
            Self::Solve(args) => args.run(),
            Self::Compare(args) => args.run(),
            Self::Cutsets(args) => args.run(),
            Self::Importance(args) => args.run(),
            Self::Simulate(args) => args.run(),
            Self::Evaluate(args) => args.run(),
            Self::Merge(args) => args.run(),
            Self::Convert(args) => args.run(),
            Self::Examples(args) => args.run(),
            Self::Completions(args) => args.run(),
        }
    }
}
