//! Results as text, JSON lines or CSV.

use std::collections::HashSet;
use std::io::{self, Write};

use clap::{Args, ValueEnum};
use seldom_source::printable_json;
use serde::Serialize;
use serde_json::Value;

use super::printable;

/// Text for people, one JSON object per line, or CSV with a header.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
    Csv,
}

#[derive(Args)]
pub struct FormatArgs {
    /// How to print the results
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,
}

impl FormatArgs {
    pub fn printer(&self) -> Printer {
        Printer::new(self.format)
    }

    pub fn is_text(&self) -> bool {
        self.format == Format::Text
    }
}

/// One result. JSON gets all that it serialises.
pub trait Record: Serialize {
    /// The serialised fields that CSV gets. Each of its `constants` has a column after them.
    const COLUMNS: &[&str];

    /// Those that come last, and only if it has them.
    const OPTIONAL: &[&str] = &[];

    /// Its last columns in CSV, for one of its `rows`. They leave their names to constants, whose columns
    /// had them first.
    fn last_cells(&self, _row: &Value) -> Vec<(&'static str, Value)> {
        Vec::new()
    }

    /// Its objects in JSON, which are its rows in CSV.
    fn rows(&self) -> Vec<Value> {
        vec![serde_json::json!(self)]
    }

    /// The heading of its text form. A row of a [`Table`] has none.
    fn title(&self) -> String {
        String::new()
    }

    /// The lines of its text form, each with a label.
    fn lines(&self) -> Vec<(&'static str, String)> {
        Vec::new()
    }
}

/// The text form of many like results.
pub struct Table {
    pub title: String,
    pub columns: &'static [&'static str],
    pub rows: Vec<Vec<String>>,
}

/// Prints results to standard output as they come.
pub struct Printer {
    format: Format,
    started: bool,
    /// The notes that the rows of a sweep have had.
    notes: HashSet<String>,
}

impl Printer {
    pub fn new(format: Format) -> Self {
        Self { format, started: false, notes: HashSet::new() }
    }

    pub fn print<R: Record>(&mut self, record: &R) -> io::Result<()> {
        let mut out = Vec::new();
        let mut is_first = !std::mem::replace(&mut self.started, true);
        if self.format == Format::Text {
            writeln!(out, "{}{}", if is_first { "" } else { "\n" }, printable(&record.title()))?;
            record.lines().iter().try_for_each(|line| labelled(&mut out, line))?;
            return emit(&out);
        }
        for row in record.rows() {
            match self.format {
                Format::Csv => out.extend(csv(record, &row, std::mem::take(&mut is_first))?),
                _ => writeln!(out, "{}", printable_json(&row.to_string()))?,
            }
        }
        emit(&out)
    }

    pub fn print_table(&mut self, Table { title, columns, rows }: &Table) -> io::Result<()> {
        let header = Vec::from_iter(columns.iter().map(|&name| name.to_owned()));
        let rows = rows.iter().map(|row| row.iter().map(|cell| printable(cell)).collect());
        let rows = Vec::from_iter([header].into_iter().chain(rows));
        let width =
            |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let widths = Vec::from_iter((0..columns.len()).map(width));
        let gap = if std::mem::replace(&mut self.started, true) { "\n" } else { "" };
        let mut out = format!("{gap}{}\n", printable(title));
        for row in &rows {
            let padded = |(cell, width): (&String, &usize)| {
                format!("  {cell}{}", " ".repeat(width - cell.chars().count()))
            };
            out += row.iter().zip(&widths).map(padded).collect::<String>().trim_end();
            out.push('\n');
        }
        emit(out.as_bytes())
    }

    /// Prints a point of a sweep. As text it is one line that begins with `label`, without the work
    /// and the method. Anything else goes below it.
    pub fn print_row(&mut self, label: &str, record: &impl Record) -> io::Result<()> {
        if self.format != Format::Text {
            return self.print(record);
        }
        let (mut row, mut below) = (label.to_owned(), Vec::new());
        for line in record.lines() {
            match line.0 {
                "holds" | "estimate" | "value" | "interval" => row += &format!("  {:<17}", line.1),
                "runs" | "work" | "gain" | "method" => {}
                "note" if !self.notes.insert(line.1.clone()) => {}
                _ => labelled(&mut below, &line)?,
            }
        }
        emit(&[printable(row.trim_end()).as_bytes(), b"\n", &below].concat())
    }
}

fn emit(bytes: &[u8]) -> io::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(bytes)?;
    out.flush()
}

fn labelled(out: &mut Vec<u8>, (label, line): &(&str, String)) -> io::Result<()> {
    writeln!(out, "  {label:<10} {}", printable(line))
}

fn csv<R: Record>(record: &R, row: &Value, with_header: bool) -> io::Result<Vec<u8>> {
    let optional = R::OPTIONAL.iter().filter(|&&name| row.get(name).is_some());
    let cell = |&name: &&str| (name.to_owned(), &row[name]);
    let mut cells = Vec::from_iter(R::COLUMNS.iter().map(cell));
    for (name, value) in row["constants"].as_object().into_iter().flatten() {
        let is_taken = R::COLUMNS.iter().chain(optional.clone()).any(|it| it == name);
        let prefix = if is_taken { "constants." } else { "" };
        cells.push((format!("{prefix}{name}"), value));
    }
    cells.extend(optional.map(cell));
    let last = record.last_cells(row);
    for (name, value) in &last {
        let prefix = if row["constants"].get(name).is_some() { "result." } else { "" };
        cells.push((format!("{prefix}{name}"), value));
    }
    let names = cells.iter().map(|(name, _)| name.as_str().into());
    let header = if with_header { csv_row(names)? } else { Vec::new() };
    Ok([header, csv_row(cells.iter().map(|&(_, value)| value.clone()))?].concat())
}

/// One line of CSV, in which text stays text.
pub fn csv_row(values: impl Iterator<Item = Value>) -> io::Result<Vec<u8>> {
    let mut row = csv::Writer::from_writer(Vec::new());
    row.write_record(values.map(|value| cell(&value)))?;
    row.into_inner().map_err(|error| error.into_error())
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Array(entries) => entries.iter().map(cell).collect::<Vec<_>>().join("; "),
        // A cause. Its path is for JSON and text.
        Value::Object(_) => {
            let [name, share, lower, upper] =
                ["cause", "share", "lower", "upper"].map(|it| cell(&value[it]));
            format!("{name}: {share} [{lower}, {upper}]")
        }
        Value::String(text) => {
            // A spreadsheet would run such a cell as a formula.
            let formula =
                text.trim_start().starts_with(['=', '+', '-', '@']) && text != "-Infinity";
            format!("{}{}", if formula { "'" } else { "" }, printable(text))
        }
        other => other.to_string(),
    }
}
