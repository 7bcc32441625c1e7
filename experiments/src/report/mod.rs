//! Tables, plots and web pages, made from the CSV files alone.

mod claims;
mod document;
mod figures;
mod layouts;
pub mod outcome;
mod page;
mod plots;
mod results;
mod study;
mod summary;

use std::path::Path;

pub use layouts::table;
pub use results::Results;
use seldom_harness::table::markdown;
pub use seldom_harness::{Table, number, unique};
pub use study::Study;
pub use summary::{pools, verdict, verdicts};

use crate::definition::AUTOMATIC;
use crate::error::{About, Result};
use crate::files;

/// Writes `tables/` and `plots/` of each study into its place in `folder`. The first study gets
/// `index.html`, and another `default.html`.
pub fn write(studies: &[Study], folder: &Path) -> Result<()> {
    for (study, file) in studies.iter().zip(["index.html", "default.html"]) {
        let own = folder.join(study.profile.folder());
        let mut page = page::start(study, studies.len() > 1, &study.provenance(folder)?);
        for results in study.tables.iter().filter(|results| !results.rows.is_empty()) {
            let (name, table) = (&results.experiment.name, table(results));
            let (caption, verdict) = (markdown(&table.caption), verdict(results));
            let mut text = format!("# {caption}\n\n{verdict}\n\n{}", table.markdown());
            page += &page::section(results, &table, folder);
            for (suffix, chart) in plots::plots(results) {
                let file = format!("plots/{name}{suffix}.svg");
                files::write(&own.join(&file), chart.svg().about(&file)?)?;
                text += &format!("\n![{}](../{file})\n", markdown(&chart.y_label));
                page += &page::plot(&format!("{}{file}", study.profile.folder()), &chart);
            }
            files::write(&own.join(format!("tables/{name}.md")), text)?;
            files::write(&own.join(format!("tables/{name}.tex")), table.latex())?;
        }
        files::write(&folder.join(file), page + "</html>\n")?;
    }
    Ok(())
}

/// `text` with its generated parts up to date: `overview`, `provenance`, `verdicts`, `claims`,
/// `refutations`, `reasons` and `methods` of the first study, `discrepancies`, and any table by its
/// name.
pub fn fill(text: &str, studies: &[Study], folder: &Path) -> Result<String> {
    let Some(study) = studies.first() else { return Ok(text.into()) };
    let provenance = study.provenance(folder)?;
    let named = |name: &str| studies.iter().find_map(|study| study.table(name));
    document::fill(text, |name| {
        let table = match name {
            "provenance" => return Some(markdown(&provenance) + "\n"),
            "overview" => summary::overview(study),
            "verdicts" => verdicts(study),
            "claims" => claims::table(study),
            "refutations" => claims::refutations(study),
            "reasons" => outcome::reasons(study),
            "methods" => {
                let mut all = study.pools();
                all.retain(|pool| !pool.name.starts_with("case "));
                pools(&all)
            }
            "discrepancies" => layouts::cases(named(AUTOMATIC)?, |case| case.discrepancy),
            _ => table(named(name)?),
        };
        Some(table.markdown())
    })
}
