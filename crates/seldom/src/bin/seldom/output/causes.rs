//! `--cause-rows`: an estimate as one row for each of its causes.

use seldom::{Cause, Estimate};
use serde::Serialize;
use serde_json::{Value, json};

use super::Record;

#[derive(Serialize)]
pub struct CauseRows(pub Estimate);

impl Record for CauseRows {
    const COLUMNS: &[&str] = &[
        "property",
        "estimate",
        "lower",
        "upper",
        "converged",
        "kind",
        "cause",
        "share",
        "share_lower",
        "share_upper",
    ];

    /// One for each cause and then for each component; an estimate without any still has its row.
    fn rows(&self) -> Vec<Value> {
        let whole = json!(self.0);
        let fields = ["property", "estimate", "lower", "upper", "converged", "constants"];
        let bare = Value::from_iter(fields.map(|field| (field, whole[field].clone())));
        let row = |kind: &str, Cause { cause, share, lower, upper, .. }: &Cause| {
            let mut row = bare.clone();
            (row["kind"], row["cause"], row["share"]) = (json!(kind), json!(cause), json!(share));
            (row["share_lower"], row["share_upper"]) = (json!(lower), json!(upper));
            row
        };
        let causes = self.0.causes.iter().map(|it| row("cause", it));
        let rows =
            Vec::from_iter(causes.chain(self.0.components.iter().map(|it| row("component", it))));
        if rows.is_empty() { vec![bare] } else { rows }
    }

    fn title(&self) -> String {
        self.0.title()
    }

    fn lines(&self) -> Vec<(&'static str, String)> {
        self.0.lines()
    }
}
