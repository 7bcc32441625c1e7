//! `seldom cutsets`

use seldom::{CutSet, CutSetCount, CutSets, Diagnostic};
use serde::Serialize;

use crate::input::ModelArgs;
use crate::output::number::{grouped, significant};
use crate::output::{FormatArgs, Record, Table, message};
use crate::status::{Outcome, Status};
use crate::values::count;

const EXAMPLES: &str = "\
Examples:
  seldom cutsets example:plant --const T=8760
  seldom cutsets example:plant --const T=8760 --order 2 --cutoff 1e-6 --format csv
  seldom cutsets example:plant --count";

/// The cut sets that text shows unasked, and the most that JSON and CSV list unasked.
const SHOWN: u64 = 20;
const MOST_LISTED: u64 = 5_000_000;

/// Count the minimal cut sets of a fault tree by order, and list them, the likeliest first
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    format: FormatArgs,
    /// Leave out those with more basic events than this
    #[arg(long, value_name = "N")]
    order: Option<usize>,
    /// Leave out those that are less likely than this
    #[arg(
        long,
        value_name = "P",
        default_value_t = 0.0,
        hide_default_value = true,
        allow_negative_numbers = true
    )]
    cutoff: f64,
    /// List at most this many [default: 20 as text, else all]
    #[arg(long, value_name = "N", value_parser = count)]
    limit: Option<u64>,
    /// Give only the counts by order
    #[arg(long, conflicts_with = "limit")]
    count: bool,
}

#[derive(Serialize)]
struct Row {
    events: Vec<String>,
    probability: f64,
    order: usize,
}

impl Args {
    pub fn run(self) -> Outcome {
        let model = self.model.load()?;
        let sets = model.cut_sets(self.order, self.cutoff)?;
        let (counts, mut printer) = (sets.counts(), self.format.printer());
        let kept: f64 = counts.iter().map(|it| it.count).sum();
        if self.format.is_text() {
            printer.print_table(&by_order(&sets, &counts))?;
            let shown = if self.count { 0 } else { self.limit.unwrap_or(SHOWN).min(MOST_LISTED) };
            if kept > 0.0 && shown > 0 {
                printer.print_table(&listing(&sets, shown, kept))?;
            }
        } else if self.count {
            counts.iter().try_for_each(|count| printer.print(count))?;
        } else if self.limit.is_none() && kept > MOST_LISTED as f64 {
            let message = format!("there are {} cut sets, which are too many to list", whole(kept));
            let hint = "take fewer with --order, --cutoff or --limit, or count them with --count";
            return Err(Diagnostic::error(message).with_hint(hint).into());
        } else {
            let left_out: f64 = counts.iter().map(|it| it.left_out).sum();
            if left_out > 0.0 {
                let sum = significant(counts.iter().map(|it| it.left_out_probability).sum(), 4);
                message::note(&format!(
                    "left out: {}, with the summed probability {sum}",
                    whole(left_out)
                ));
            }
            for (_, CutSet { leaves, probability, .. }) in
                (0..self.limit.unwrap_or(u64::MAX)).zip(sets.likeliest())
            {
                printer.print(&Row { order: leaves.len(), events: leaves, probability })?;
            }
        }
        Ok(Status::Done)
    }
}

fn whole(count: f64) -> String {
    if count < 9e15 { grouped(count as u64) } else { significant(count, 7) }
}

fn by_order(sets: &CutSets, counts: &[CutSetCount]) -> Table {
    let numbers =
        |it: &CutSetCount| [it.count, it.probability, it.left_out, it.left_out_probability];
    let sums =
        [0, 1, 2, 3].map(|column| counts.iter().fold(0.0, |sum, it| sum + numbers(it)[column]));
    let columns = if sums[2] > 0.0 { 5 } else { 3 };
    let cells = |order: String, [count, sum, left_out, rest]: [f64; 4]| {
        [order, whole(count), significant(sum, 4), whole(left_out), significant(rest, 4)][..columns]
            .to_vec()
    };
    let rows = counts.iter().map(|it| cells(it.order.to_string(), numbers(it)));
    let plural = if sums[0] == 1.0 { "" } else { "s" };
    Table {
        title: format!("{} minimal cut set{plural}, by {}", whole(sums[0]), sets.measure()),
        columns: &["order", "count", "summed probability", "left out", "summed probability"]
            [..columns],
        rows: rows.chain([cells("all".into(), sums)]).collect(),
    }
}

fn listing(sets: &CutSets, shown: u64, kept: f64) -> Table {
    let row = |(_, CutSet { leaves, probability, .. })| {
        let events = if leaves.is_empty() {
            "none: the top holds without a failure".into()
        } else {
            leaves.join(", ")
        };
        vec![significant(probability, 4), events]
    };
    let title = match kept > shown as f64 {
        true => format!("the likeliest {}; --limit shows more", grouped(shown)),
        false => "the likeliest first".into(),
    };
    Table {
        title,
        columns: &["probability", "events"],
        rows: (0..shown).zip(sets.likeliest()).map(row).collect(),
    }
}

impl Record for Row {
    const COLUMNS: &[&str] = &["events", "probability", "order"];
}

impl Record for CutSetCount {
    const COLUMNS: &[&str] = &["order", "count", "probability", "left_out", "left_out_probability"];
}
