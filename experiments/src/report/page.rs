//! The parts of a web page.

use std::path::Path;

use seldom_harness::chart::Chart;
use seldom_harness::table::{Table, html};
use seldom_harness::unique;

use super::results::Results;
use super::study::Study;
use super::{claims, outcome, summary};
use crate::definition::Profile;

/// All before the tables. It opens with one screen on what each paper has come to.
pub fn start(study: &Study, has_other: bool, provenance: &str) -> String {
    let (about, other) = match study.profile {
        Profile::Paper => (
            "The paper profile asks for each paper's precision, confidence and repeats.",
            link("default.html", "The quick profile"),
        ),
        Profile::Default => (
            "This is the quick profile, with less precision and fewer repeats than the papers.",
            link("index.html", "The paper profile"),
        ),
    };
    let other = if has_other { format!(" {other} has a page of its own.") } else { String::new() };
    let mut page =
        format!("{}<p>{about} {}{other}</p>\n", include_str!("page.html"), html(provenance));
    let mut summaries = vec![summary::verdicts(study), outcome::reasons(study)];
    // One seed decides no claim.
    if study.profile == Profile::Paper {
        page += &cards(&summary::overview(study));
        summaries.extend([claims::table(study), claims::refutations(study)]);
    }
    page += "<h2>Tables</h2>\n<nav>";
    let names = study.tables.iter().filter(|it| !it.rows.is_empty()).map(|it| &it.experiment.name);
    page.extend(names.map(|name| link(&format!("#{name}"), name) + "\n"));
    page += "</nav>\n";
    page += include_str!("papers.html");
    for summary in summaries.iter().filter(|table| !table.sections[0].is_empty()) {
        page += &format!("<h2>{}</h2>\n{}", html(&summary.caption), summary.html());
    }
    let pools = summary::pools(&study.pools()).html();
    page + &format!(
        "<details><summary>The pools of each case and method</summary>\n{pools}</details>\n"
    )
}

/// Each row under its first entry, so that a narrow screen can stack the others.
fn cards(table: &Table) -> String {
    let card = |row: &Vec<String>| {
        let entries = table.header.iter().zip(row).skip(1);
        let entry = |(term, text): (&String, &String)| {
            format!("<div><dt>{}<dd>{}</div>", html(term), html(text))
        };
        let entries: String = entries.map(entry).collect();
        format!("<section class=paper><h3>{}</h3><dl>{entries}</dl></section>\n", html(&row[0]))
    };
    table.sections.iter().flatten().map(card).collect()
}

/// A table with its verdict and its sources, for a page in `folder`.
pub fn section(results: &Results, table: &Table, folder: &Path) -> String {
    let (name, profile) = (&results.experiment.name, results.profile);
    let up = "../".repeat(folder.components().count());
    let model = |path: &Path| {
        let target = if folder.is_relative() { Path::new(&up).join(path) } else { path.into() };
        link(&target.to_string_lossy(), &path.file_name().unwrap_or_default().to_string_lossy())
    };
    let models = unique(results.cases.iter().map(|case| model(&case.model))).join(", ");
    format!(
        "<h2 id=\"{}\">{}</h2>\n<p>{}<br>{} · {models} · <code>make replicate-{0}{}</code></p>\n{}",
        html(name),
        html(&table.caption),
        html(&summary::verdict(results)),
        link(&format!("{}{name}.csv", profile.folder()), "CSV"),
        profile.argument(),
        table.html()
    )
}

pub fn plot(file: &str, chart: &Chart) -> String {
    let (file, label) = (html(file), html(&chart.y_label));
    let image = format!("<div class=scroll><img src=\"{file}\" alt=\"{label}\"></div>");
    format!("{image}\n<p class=note>{}</p>\n", html(chart.caption))
}

fn link(target: &str, text: &str) -> String {
    format!("<a href=\"{}\">{}</a>", html(target), html(text))
}
