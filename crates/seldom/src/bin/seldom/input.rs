//! The arguments that name a model, its constants and its properties.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use seldom::{Diagnostic, Dialect, Error, Example, Model, Property, Sweep};

use crate::output::message;
use crate::values::setting;

#[derive(Args)]
pub struct ModelArgs {
    /// An IOSA, PRISM, JANI, Galileo (.dft) or Open-PSA (.xml) file; example:NAME for one that ships; - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    model: PathBuf,
    /// A file of properties, in place of those in the model; or the other .xml files of an Open-PSA model
    #[arg(value_name = "PROPERTY_FILE", value_hint = ValueHint::FilePath)]
    other_files: Vec<PathBuf>,
    /// Set a constant; repeat the option, or write N=64,MAX=5. For `estimate` and `solve` the
    /// value may be a range, LOW:STEP:HIGH or LOW:HIGH
    #[arg(long = "const", value_name = "NAME=VALUE")]
    constants: Vec<String>,
    /// Of several initial states, pick those in which a variable has this value; repeat it or write x=1,y=0
    #[arg(long, value_name = "NAME=VALUE")]
    initial: Vec<String>,
    /// Read a fault tree as this tool does: seldom, storm, dftcalc or kepler [default: by its keywords]
    #[arg(long, value_name = "TOOL", value_parser = setting::<Dialect>)]
    dialect: Option<Dialect>,
    /// The top event of an Open-PSA model [default: the one gate that feeds no other]
    #[arg(long, value_name = "GATE")]
    top: Option<String>,
}

impl ModelArgs {
    /// Reads the files, and prints what the checks on loading warn of.
    pub fn load(&self) -> Result<Model, Error> {
        let model = self.load_quietly()?;
        model.warnings().iter().for_each(message::diagnostic);
        Ok(model)
    }

    pub fn load_quietly(&self) -> Result<Model, Error> {
        let sweep = self.sweep(&[])?;
        if let Some(name) = sweep.names().next() {
            let message = format!("`{name}` has a range, which only `estimate` and `solve` take");
            return Err(Diagnostic::error(message).with_hint("give it one value").into());
        }
        sweep.points().next().expect("a sweep has a point").model()
    }

    /// The files, with the ranges of `--const` and then the `lists` of `--sweep`.
    fn sweep(&self, lists: &[String]) -> Result<Sweep, Error> {
        let (ranges, fixed): (Vec<_>, Vec<_>) = settings("--const", &self.constants)?
            .into_iter()
            .chain(settings("--initial", &self.initial)?)
            .partition(|(_, value)| Sweep::is_range(value));
        let mut sweep = match self.model.to_str().and_then(|text| text.strip_prefix("example:")) {
            Some(name) => Example::named(name)?.sweep(&fixed)?,
            None if is_stdin(&self.model) => Sweep::read("<stdin>", std::io::stdin(), &fixed)?,
            None => Sweep::load(&self.model, &fixed)?,
        };
        sweep = self.dialect.into_iter().fold(sweep, Sweep::with_dialect);
        sweep = self.top.iter().fold(sweep, |sweep, top| sweep.with_top(top));
        let is_xml =
            |file: &&PathBuf| file.extension().is_some_and(|it| it.eq_ignore_ascii_case("xml"));
        let (parts, properties): (Vec<_>, Vec<_>) = self.other_files.iter().partition(is_xml);
        if let Some(second) = properties.get(1) {
            let message = format!("unexpected argument '{}'", second.display());
            return Err(Diagnostic::error(message)
                .with_hint("a model takes one property file")
                .into());
        }
        sweep = parts.into_iter().try_fold(sweep, Sweep::with_part)?;
        sweep = properties.into_iter().try_fold(sweep, Sweep::with_properties)?;
        let mut swept = ranges.into_iter().chain(settings("--sweep", lists)?);
        swept.try_fold(sweep, |sweep, (name, values)| sweep.over(name, values))
    }

    /// The files that are read.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        std::iter::once(&self.model).chain(&self.other_files)
    }
}

/// What `estimate` and `solve` are asked.
#[derive(Args)]
pub struct StudyArgs {
    #[command(flatten)]
    pub model: ModelArgs,
    /// Answer for each of these values of a constant; several give all their combinations
    #[arg(long = "sweep", value_name = "NAME=V1,V2,...")]
    sweeps: Vec<String>,
    /// A property's name or its text, such as 'P(q > 0 U q == 9)'; repeat for more [default: all]
    #[arg(long = "property", value_name = "TEXT_OR_NAME")]
    properties: Vec<String>,
    /// Where a Markov automaton leaves a choice that matters, make all options equally likely
    #[arg(long)]
    uniform_choices: bool,
}

impl StudyArgs {
    pub fn sweep(&self) -> Result<Sweep, Error> {
        let sweep = self.model.sweep(&self.sweeps)?;
        Ok(if self.uniform_choices { sweep.with_uniform_choices() } else { sweep })
    }

    /// Why [`StudyArgs::select`] leaves properties of `model` out that nobody has excluded.
    pub fn skipped<'m>(&self, model: &'m Model) -> impl Iterator<Item = &'m Diagnostic> {
        model.skipped().filter(|_| self.properties.is_empty())
    }

    /// The properties that were asked for, or else all that can be answered.
    pub fn select(&self, model: &Model) -> Result<Vec<Property>, Error> {
        if !self.properties.is_empty() {
            return self.properties.iter().map(|text| model.property(text)).collect();
        }
        if model.properties().is_empty() {
            let hint = "name a property file after the model, or give one with --property";
            return Err(Diagnostic::error("there is no property to answer").with_hint(hint).into());
        }
        Ok(model.properties().to_vec())
    }
}

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Reads `--const A=1 B=2` as `--const A=1 --const B=2`.
///
/// An option with many values would instead swallow a file name that follows it.
pub fn spread_constants(arguments: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let mut spread: Vec<OsString> = Vec::new();
    for argument in arguments {
        let follows_constant = matches!(&spread[..], [.., option, _] if option == "--const");
        let is_file = Path::new(&argument).exists();
        if follows_constant && !is_file && argument.to_str().is_some_and(is_setting) {
            spread.push("--const".into());
        }
        spread.push(argument);
    }
    spread
}

/// Whether `text` begins with `NAME=`.
fn is_setting(text: &str) -> bool {
    let is_name = |name: &str| name.chars().all(|c| c.is_alphanumeric() || "_[]".contains(c));
    text.split_once('=').is_some_and(|(name, _)| is_name(name.trim()))
}

/// Cuts `A=1,B=pow(2,3)` before each name.
fn split_list(list: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    let mut start = 0;
    for (comma, _) in list.match_indices(',').filter(|&(at, _)| is_setting(&list[at + 1..])) {
        parts.push(&list[start..comma]);
        start = comma + 1;
    }
    parts.push(&list[start..]);
    parts
}

/// The names and values in all `lists` of an `option`.
fn settings<'a>(option: &str, lists: &'a [String]) -> Result<Vec<(&'a str, &'a str)>, Diagnostic> {
    let split = |setting: &'a str| {
        let parts = setting.split_once('=').map(|(name, value)| (name.trim(), value.trim()));
        let refusal = |what| Diagnostic::error(format!("`{option} {setting}` {what}"));
        match parts.filter(|(name, value)| !name.is_empty() && !value.is_empty()) {
            None => Err(refusal("does not give a name and a value")
                .with_hint(format!("write NAME=VALUE, such as {option} C=14"))),
            Some((_, value))
                if option == "--const"
                    && value.contains(',')
                    && !value.contains(['(', '[', '{']) =>
            {
                Err(refusal("has a comma in its value").with_hint(format!(
                    "a fraction has a decimal point; for several values, write --sweep {setting}"
                )))
            }
            Some(parts) => Ok(parts),
        }
    };
    lists.iter().flat_map(|list| split_list(list)).map(split).collect()
}
