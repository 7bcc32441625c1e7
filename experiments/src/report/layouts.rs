//! The tables, in the papers' layouts.

use seldom_harness::table::Table;
use seldom_harness::unique;

use super::figures::SOJOURN_SAMPLES;
use super::number::{self, NONE, plain, probability, width, with_error};
use super::outcome::Outcome;
use super::results::{Line, Repeats, Results, short};
use crate::definition::{Case, Finished, Layout, Measure, Printed};
use crate::row::Row;

const ESTIMATES: &str =
    "An estimate is the mean of the repeats, with its interval at the paper's confidence.
Their number is in brackets where it is less than planned.";
const TIME_OUTS: &str = "Events are in millions, without pilots, with their standard error.
A star marks a cell of which some repeats timed out.";
const BUDGETS: &str =
    "The papers' methods spend their whole budget. The half-width is that of one repeat.";
const PUBLISHED: &str =
    "The paper prints no interval. The published range is built from its precision, or spans
its estimates; REPLICATION.md says which.";

pub fn table(results: &Results) -> Table {
    let experiment = &results.experiment;
    let table = match experiment.layout {
        Layout::SplitFirst | Layout::MethodFirst => {
            grid(results, ["events", TIME_OUTS], &|cell| events(cell))
        }
        Layout::Widths | Layout::Evolution => {
            grid(results, ["half-width", BUDGETS], &|cell| width(cell.mean(Row::width).value))
        }
        Layout::Prolongation => prolongation(results),
        Layout::Radii => by_step(results, Measure::Radius),
        Layout::Errors => by_step(results, Measure::Error),
        Layout::Intervals => intervals(results),
        Layout::Cases => cases(results, |_| true),
    };
    Table {
        caption: format!("{}: {}", experiment.name, experiment.title),
        note: format!("{}\n{}", table.note, experiment.note).trim().into(),
        ..table
    }
}

fn events(cell: &Repeats) -> String {
    let millions = with_error(cell.mean(|row| row.events as f64 / 1e6));
    match cell.time_outs {
        0 => millions,
        all if all == cell.rows.len() => "time-out".into(),
        _ => format!("*{millions}"),
    }
}

fn estimate(results: &Results, cell: &Repeats) -> String {
    let (value, share) = cell.pooled();
    let text = with_repeats(number::estimate(value, share), cell);
    match Outcome::of(results, cell) {
        Outcome::NotRun if cell.planned > 0 => "not run".into(),
        Outcome::Missed => format!("MISS {text}"),
        _ => text,
    }
}

fn with_repeats(text: String, cell: &Repeats) -> String {
    if cell.rows.len() < cell.planned { format!("{text} ({})", cell.rows.len()) } else { text }
}

/// How the paper fared.
fn fate(printed: &Printed) -> String {
    let seconds = printed.seconds.map(|seconds| format!("{seconds:.0} s"));
    match printed.finished {
        Finished::Yes => seconds.unwrap_or("finished".into()),
        Finished::Partly => seconds.map_or("partly".into(), |seconds| format!("*{seconds}")),
        Finished::No => "time-out".into(),
    }
}

/// Lines down and cases across, each with its estimate, one more figure, and how the paper fared.
fn grid(
    results: &Results,
    [heading, note]: [&str; 2],
    figure: &dyn Fn(&Repeats) -> String,
) -> Table {
    let method_first = results.experiment.layout == Layout::MethodFirst;
    let columns = if results.experiment.printed.is_empty() { 2 } else { 3 };
    let across = |names: [&str; 2], of: &dyn Fn(&Case) -> [String; 3]| -> Vec<String> {
        let names = if method_first { names } else { [names[1], names[0]] };
        let cells = results.cases.iter().flat_map(|case| of(case).into_iter().take(columns));
        names.map(String::from).into_iter().chain(cells).collect()
    };
    let row = |&line: &Line| {
        across([line.method, &line.at.map_or(String::new(), |at| at.to_string())], &|case| {
            let (cell, printed) = (results.repeats(case, line), results.printed(case, line));
            let fate = printed.first().map_or(String::new(), |printed| fate(printed));
            [estimate(results, &cell), figure(&cell), fate]
        })
    };
    let (swept, others) = results.lines();
    let section = |line: &Line| {
        if method_first { line.method.to_owned() } else { format!("{:?}", line.at) }
    };
    let mut sections: Vec<Vec<_>> = (unique(swept.iter().map(section)).into_iter())
        .map(|key| swept.iter().filter(|line| section(line) == key).map(row).collect())
        .collect();
    sections.push(others.iter().map(row).collect());
    let known = |name, text: fn(&Case) -> String| {
        let row = across([name, ""], &|case| [text(case), String::new(), String::new()]);
        results.cases.iter().any(|case| text(case) != NONE).then_some(row)
    };
    let range = known("published range", published_range);
    let note = [ESTIMATES, note, if range.is_some() { PUBLISHED } else { "" }].join("\n");
    let values =
        [known("published", |case| probability(case.published)), range, known("true", truth)];
    sections.push(values.into_iter().flatten().collect());
    sections.retain(|section| !section.is_empty());
    let spans = results.cases.iter().map(|case| (short(case).into(), columns));
    let names = ["method", results.experiment.sweep.label()];
    Table {
        spans: [(String::new(), 2)].into_iter().chain(spans).collect(),
        header: across(names, &|_| ["estimate", heading, "paper"].map(String::from)),
        sections,
        names: 2,
        note: note.trim().into(),
        ..Table::default()
    }
}

fn published_range(case: &Case) -> String {
    let range = |(low, high)| format!("{} to {}", probability(low), probability(high));
    case.published_interval().map_or(NONE.into(), range)
}

/// With its margin, if it was simulated.
fn truth(case: &Case) -> String {
    match case.truth.zip(case.truth_margin) {
        Some((truth, margin)) => number::estimate(truth, margin / truth),
        None => probability(case.truth),
    }
}

fn prolongation(results: &Results) -> Table {
    let (swept, others) = results.lines();
    let sources = unique(results.experiment.printed.iter().map(|it| &*it.source));
    let section = |case: &Case| {
        let row = |&line: &Line| {
            let cell = results.repeats(case, line);
            // The automatic runs are of another length, so their number says nothing here.
            let runs = line.at.map(|_| cell.mean(|row| results.figure(Measure::Runs, row, case)));
            let events = cell.mean(|row| results.figure(Measure::Events, row, case) / 1e6);
            let star = if cell.time_outs > 0 { "*" } else { "" };
            let mut row = vec![
                case.name.clone(),
                line.at.map_or(line.method.into(), |j| j.to_string()),
                truth(case),
                estimate(results, &cell),
                runs.map_or(NONE.into(), with_error),
                format!("{star}{}", with_error(events)),
            ];
            let printed = results.printed(case, line);
            for source in &sources {
                let printed = printed.iter().find(|it| it.source == *source);
                row.push(probability(printed.and_then(|it| it.estimate)));
                row.push(printed.and_then(|it| it.runs).map_or(NONE.into(), |it| it.to_string()));
            }
            (cell.planned > 0).then_some(row)
        };
        swept.iter().chain(&others).filter_map(row).collect()
    };
    let header =
        "model j true estimate runs events".to_owned() + &" estimate runs".repeat(sources.len());
    let spans = [("", 3), ("here", 3)].into_iter().chain(sources.iter().map(|&it| (it, 2)));
    Table {
        spans: spans.map(|(heading, columns)| (heading.into(), columns)).collect(),
        header: header.split(' ').map(String::from).collect(),
        sections: results.cases.iter().map(section).collect(),
        names: 2,
        note: format!(
            "{ESTIMATES}\nRuns and events are those that the paper's precision needs, by the \
             measured variance.\n{TIME_OUTS}"
        ),
        ..Table::default()
    }
}

/// Methods down and step widths across, each method above its published figures.
fn by_step(results: &Results, measure: Measure) -> Table {
    let steps = results.swept_values();
    let mut sections = Vec::new();
    for case in &results.cases {
        for method in results.experiment.methods.iter().map(|method| &*method.name) {
            let row = |name: &str, entry: &dyn Fn(Line) -> String| {
                let entries = steps.iter().map(|&step| entry(Line { method, at: Some(step) }));
                [method.into(), name.into()].into_iter().chain(entries).collect()
            };
            let ours = |line: Line| {
                let cell = results.repeats(case, line);
                with_repeats(with_error(cell.mean(|row| results.figure(measure, row, case))), &cell)
            };
            let printed = |line: Line| {
                let figure = results.printed(case, line).first().and_then(|it| it.figure(measure));
                figure.map_or(NONE.into(), plain)
            };
            sections.push(vec![row("here", &ours), row("published", &printed)]);
        }
    }
    let header = steps.iter().map(|step| format!("d={step}"));
    let repeats = results.planned.iter().map(|row| row.repeat).max().unwrap_or_default();
    Table {
        header: ["method".into(), String::new()].into_iter().chain(header).collect(),
        sections,
        names: 2,
        note: format!(
            "Means with their standard errors, of {repeats} repeats or of as many as are in brackets.\n\
             A smaller sample than the paper's {SOJOURN_SAMPLES:e} is scaled to it by the root of its size."
        ),
        ..Table::default()
    }
}

fn intervals(results: &Results) -> Table {
    let mut rows = Vec::new();
    for case in &results.cases {
        for line in results.lines().0 {
            let cell = results.repeats(case, line);
            let misses = cell.rows.iter().filter(|row| case.truth.is_some_and(|p| !row.holds(p)));
            rows.push(vec![
                line.method.into(),
                cell.rows.len().to_string(),
                plain(cell.mean(|row| row.events as f64 / 1e6).value),
                truth(case),
                estimate(results, &cell),
                width(cell.mean(Row::width).value),
                misses.count().to_string(),
            ]);
        }
    }
    let header =
        ["method", "intervals", "million samples", "true", "mean", "half-width", "miss the truth"];
    Table::simple("", &header, 1, rows)
}

/// One line for each row of the cases that are `shown`, with its verdict. Of repeats it is the first.
pub fn cases(results: &Results, shown: impl Fn(&Case) -> bool) -> Table {
    let mut rows = Vec::new();
    for case in results.cases.iter().filter(|case| shown(case)) {
        let published = case.published.map_or(published_range(case), probability);
        let own = results.rows.iter().filter(|row| row.case == case.name && row.repeat == 1);
        rows.extend(own.map(|row| {
            vec![
                case.name.clone(),
                row.method.clone(),
                published.clone(),
                truth(case),
                number::estimate(row.estimate, row.width()),
                plain((row.events + row.pilot_events) as f64 / 1e6),
                results.verdict(row).to_string(),
            ]
        }));
    }
    let header = ["case", "method", "published", "true", "estimate", "events", "verdict"];
    let note = "Events are in millions, pilots included.".into();
    Table { note, ..Table::simple("", &header, 2, rows) }
}
