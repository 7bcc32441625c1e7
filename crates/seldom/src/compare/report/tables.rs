//! The table of accuracy, and that of cost.

use seldom_harness::Table;
use seldom_harness::number::{NONE, plain, power};

use crate::compare::summary::{Finding, Summary};

pub(super) const ALL: [fn(&[Summary], Notation) -> Table; 2] = [accuracy, cost];

/// How numbers are written.
#[derive(Clone, Copy)]
pub(super) enum Notation {
    /// `-1.20e-6`
    Program,
    /// `−1.20×10⁻⁶`
    Book,
}

impl Notation {
    fn of(self, number: String) -> String {
        match self {
            Self::Program => number,
            Self::Book => power(&number).replace('-', "−"),
        }
    }

    /// So many significant digits, with an exponent unless the value is near 1.
    fn digits(self, value: Option<f64>, digits: usize) -> String {
        let Some(value) = value else { return NONE.into() };
        let text = format!("{value:.*e}", digits - 1);
        let exponent = text.split_once('e').and_then(|it| it.1.parse::<isize>().ok()).unwrap_or(0);
        self.of(match exponent {
            _ if value == 0.0 => "0".into(),
            -2..=3 => format!("{value:.*}", (digits as isize - 1 - exponent).max(0) as usize),
            _ => text,
        })
    }

    /// A `share` in percent, without the sign for that.
    fn percent(self, share: f64) -> String {
        match 100.0 * share {
            small if small.abs() < 0.005 => "0.00".into(),
            usual if usual.abs() < 0.995 => self.of(format!("{usual:.2}")),
            usual if usual.abs() < 999.5 => self.of(format!("{usual:.1}")),
            large => self.digits(Some(large), 2),
        }
    }
}

/// The summaries of each case.
pub(super) fn cases(summaries: &[Summary]) -> impl Iterator<Item = &[Summary]> {
    summaries.chunk_by(|one, next| one.case == next.case)
}

/// Its findings, with the number of seeds that were lost.
pub(super) fn remarks(summary: &Summary) -> String {
    let remark = |finding: &Finding| match finding {
        Finding::Failed => format!("{} {finding}", summary.failed),
        Finding::TimedOut => format!("{} {finding}", summary.timed_out),
        _ => finding.to_string(),
    };
    Vec::from_iter(summary.findings.iter().map(remark)).join(", ")
}

fn table(
    summaries: &[Summary],
    header: &[&str],
    title: impl Fn(&Summary) -> String,
    line: impl Fn(&Summary) -> Vec<String>,
) -> Table {
    let last: &[_] =
        if summaries.iter().all(|it| it.findings.is_empty()) { &[] } else { &["remark"] };
    let line = |it: &Summary| {
        let remark = last.iter().map(|_| remarks(it));
        [it.method.clone()].into_iter().chain(line(it)).chain(remark).collect()
    };
    Table {
        titles: cases(summaries).map(|case| title(&case[0])).collect(),
        sections: cases(summaries).map(|case| case.iter().map(line).collect()).collect(),
        remarks: last.len(),
        ..Table::simple("", &[&["method"], header, last].concat(), 1, Vec::new())
    }
}

fn accuracy(summaries: &[Summary], notation: Notation) -> Table {
    let header = ["seeds", "converged", "mean", "bias %", "coverage %", "low", "high"];
    let title = |it: &Summary| match it.truth {
        Some(_) => format!("{}, true value {}", it.case, notation.digits(it.truth, 4)),
        None => format!("{}, no true value", it.case),
    };
    let line = |it: &Summary| {
        let margin = it.bias.zip(it.bias_upper).map(|(bias, upper)| notation.percent(upper - bias));
        let margin = margin.map(|margin| format!(" ± {margin}")).unwrap_or_default();
        let count = |count: Option<usize>| count.map_or(NONE.into(), |it| it.to_string());
        vec![
            it.seeds.to_string(),
            it.converged.to_string(),
            notation.digits(it.mean, 4),
            it.bias.map_or(NONE.into(), |bias| notation.percent(bias) + &margin),
            it.coverage.map_or(NONE.into(), |share| format!("{:.1}", 100.0 * share)),
            count(it.low),
            count(it.high),
        ]
    };
    let note = "The bias has its 95% interval. \
        Low and high count the intervals that lie below and above the true value.";
    Table {
        caption: "Accuracy".into(),
        note: note.into(),
        ..table(summaries, &header, title, line)
    }
}

fn cost(summaries: &[Summary], notation: Notation) -> Table {
    let header = ["rel. error %", "CPU s", "without set-up", "work", "ratio", "95% interval"];
    let line = |it: &Summary| {
        let ratio = |value: f64| match value {
            0.01..1e4 => plain(value),
            _ => notation.digits(Some(value), 2),
        };
        let interval = it.ratio_lower.zip(it.ratio_upper);
        vec![
            it.relative_error.map_or(NONE.into(), |share| notation.percent(share)),
            notation.digits(Some(it.cpu_seconds), 2),
            notation.digits(it.setup_seconds.map(|setup| (it.cpu_seconds - setup).max(0.0)), 2),
            notation.digits(it.work, 2),
            match it.ratio {
                Some(value) if it.findings.is_empty() => ratio(value),
                Some(value) if value > 0.0 => format!("({})", ratio(value)),
                _ => NONE.into(),
            },
            match interval {
                Some((lower, upper)) => format!("[{}, {}]", ratio(lower), ratio(upper)),
                None if it.best => "best".into(),
                None if it.ratio == Some(1.0) && it.findings.is_empty() => "next best".into(),
                None => NONE.into(),
            },
        ]
    };
    let note = "Work is the relative variance among the seeds times the CPU seconds of one. \
        The ratio is to the least work of a method with no remark.";
    let table = table(summaries, &header, |it| it.case.clone(), line);
    Table { caption: "Cost".into(), note: note.into(), ..table }
}
