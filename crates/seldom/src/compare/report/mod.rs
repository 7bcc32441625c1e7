//! Tables and plots, made from `estimates.csv` alone.

mod plots;
mod tables;

use std::collections::HashMap;
use std::path::Path;
use std::{fmt, fs};

use seldom_harness::table::markdown;
use seldom_harness::{Table, unique};
use seldom_source::printable;

use self::tables::Notation;
use super::folder::{self, LATEX, MARKDOWN, PREVIEW, SUMMARY, plot_file};
use super::ranking::ranked;
use super::row::Row;
use super::summary::Summary;
use crate::{Error, write_file};

/// The lines of a LaTeX table and of a plot that fit a page, those that name a case included.
const LINES: (usize, usize) = (36, 58);

/// What a measured study shows. It displays as two tables.
#[derive(Clone, Debug)]
pub struct Report {
    summaries: Vec<Summary>,
    /// The versions and the processors that have measured it.
    provenance: String,
}

impl Report {
    /// That of `estimates.csv` in `folder`.
    pub fn read(folder: impl AsRef<Path>) -> Result<Self, Error> {
        let mut rows = folder::read_rows(folder.as_ref())?;
        for Row { case, method, message, processor, version, .. } in &mut rows {
            for text in [case, method, message, processor, version] {
                *text = printable(text);
            }
        }
        let cases = grouped(&rows, |row| &row.case);
        let cells = |rows: Vec<_>| ranked(&grouped(rows, |row| &row.method));
        let all = |field: fn(&Row) -> &str| unique(rows.iter().map(field)).join(" and ");
        let (versions, processors) = (all(|row| &row.version), all(|row| &row.processor));
        Ok(Self {
            summaries: cases.into_iter().flat_map(cells).collect(),
            provenance: format!("Measured by seldom {versions} on {processors}."),
        })
    }

    /// One for each method on each case, in the order of the study.
    pub fn summaries(&self) -> &[Summary] {
        &self.summaries
    }

    /// Writes `summary.csv`, `table.md`, `table.tex`, `preview.tex`, `work.svg` and `accuracy.svg`
    /// into `folder`. A plot that is longer than a page goes on in `work-2.svg`, and so on.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let folder = folder.as_ref();
        fs::create_dir_all(folder)
            .map_err(|source| Error::Write { path: folder.into(), source })?;
        folder::write_csv(&folder.join(SUMMARY), &self.summaries)?;
        let latex = self.latex();
        write_file(folder.join(LATEX), &latex)?;
        let start = "\\documentclass{article}\n\\usepackage{booktabs,graphicx}\n\\begin{document}";
        write_file(folder.join(PREVIEW), format!("{start}\n{latex}\\end{{document}}\n"))?;
        let images = self.write_plots(folder)?;
        write_file(folder.join(MARKDOWN), self.markdown() + &images)
    }

    /// Gives Markdown that shows them.
    fn write_plots(&self, folder: &Path) -> Result<String, Error> {
        let (pages, mut images) = (pages(&self.summaries, LINES.1), String::new());
        let methods = unique(self.summaries.iter().map(|it| &*it.method));
        for (name, plot) in plots::ALL {
            let forests = Vec::from_iter(pages.iter().filter_map(|page| plot(page, &methods)));
            for (file, forest) in (1..).map(|page| plot_file(name, page)).zip(&forests) {
                let path = folder.join(&file);
                let svg =
                    forest.svg().map_err(|source| Error::Write { path: path.clone(), source });
                write_file(path, svg?)?;
                images += &format!("\n![{name}]({file})\n");
            }
            // The pages of an earlier, longer report would be taken for this one's.
            let later = (forests.len() + 1..).map(|page| folder.join(plot_file(name, page)));
            later.map(fs::remove_file).take_while(Result::is_ok).for_each(drop);
        }
        Ok(images)
    }

    fn markdown(&self) -> String {
        let section = |table: Table| format!("## {}\n\n{}\n", table.caption, table.markdown());
        let tables = tables::ALL.map(|table| section(table(&self.summaries, Notation::Book)));
        let messages = String::from_iter(self.messages().map(|it| format!("- {}\n", markdown(it))));
        let gap = if messages.is_empty() { "" } else { "\n" };
        format!("{}{messages}{gap}{}\n", tables.concat(), markdown(&self.provenance))
    }

    fn latex(&self) -> String {
        let pages = pages(&self.summaries, LINES.0);
        let mut text =
            format!("% It needs \\usepackage{{booktabs,graphicx}}.\n% {}\n", self.provenance);
        for table in tables::ALL {
            for (index, page) in pages.iter().enumerate() {
                let mut table = table(page, Notation::Book);
                if index > 0 {
                    table.caption += ", continued";
                    table.note.clear();
                }
                text += &table.latex_float();
                // LaTeX can hold back only so many floats.
                text += if pages.len() > 1 { "\\clearpage\n" } else { "" };
            }
        }
        text
    }

    fn messages(&self) -> impl Iterator<Item = &str> {
        self.summaries.iter().map(|it| &*it.message).filter(|it| !it.is_empty())
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |table: Table| Table { note: wrapped(&table.note), ..table }.terminal();
        let tables = tables::ALL.map(|table| text(table(&self.summaries, Notation::Program)));
        write!(f, "{}", tables.join("\n"))?;
        self.messages().try_for_each(|message| write!(f, "\n{message}\n"))
    }
}

/// `text` with each sentence on a line of its own.
fn wrapped(text: &str) -> String {
    text.replace(". ", ".\n")
}

/// The `rows` with the same `key`, in the order of their first.
fn grouped<'a>(
    rows: impl IntoIterator<Item = &'a Row>,
    key: fn(&Row) -> &String,
) -> Vec<Vec<&'a Row>> {
    let (mut groups, mut indices) = (Vec::<Vec<_>>::new(), HashMap::new());
    for row in rows {
        let index = *indices.entry(key(row)).or_insert(groups.len());
        groups.resize(groups.len().max(index + 1), Vec::new());
        groups[index].push(row);
    }
    groups
}

/// `summaries` in pages of so many `lines`. A case is cut only if it is longer than a page.
fn pages(summaries: &[Summary], lines: usize) -> Vec<&[Summary]> {
    let (mut pages, mut start, mut end, mut used) = (Vec::new(), 0, 0, 0);
    for part in tables::cases(summaries).flat_map(|case| case.chunks(lines - 1)) {
        if used + part.len() + 1 > lines {
            pages.push(&summaries[start..end]);
            (start, used) = (end, 0);
        }
        (end, used) = (end + part.len(), used + part.len() + 1);
    }
    pages.push(&summaries[start..]);
    pages
}
