//! A method of one's own beside RESTART: `cargo run --release --example own_method [FOLDER]`.

#[path = "../src/baselines/ams.rs"]
mod ams;

use seldom::compare::{Options, Report, Study};

const STUDY: &str = r#"
    seeds = 20
    [[case]]
    model = "example:tandem"
    property = "transient"
    constants = { C = 8 }
    truth = "solve"
    [[method]]
    name = "restart"
    engine = "restart"
"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let study =
        Study::parse("study.toml", STUDY)?.with_method("mine", |model, property, settings| {
            model.with_method(ams::Ams { replicas: None }).estimate(property, settings)
        });
    let scratch = tempfile::tempdir()?;
    let named = std::env::args().nth(1).filter(|_| !cfg!(test));
    let folder = named.map_or(scratch.path().into(), std::path::PathBuf::from);
    study.measure(&folder, &Options::default())?;
    let report = Report::read(&folder)?;
    report.write(&folder)?;
    for cell in report.summaries() {
        println!("{}: bias {:.3?}, work {:?}", cell.method, cell.bias, cell.work);
        assert!(cell.converged == 20 && cell.bias.is_some_and(|bias| bias.abs() < 0.05));
    }
    Ok(())
}
