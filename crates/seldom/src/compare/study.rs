//! A study that has been read and checked.

use std::collections::HashSet;
use std::path::Path;

use seldom_harness::definition::{Layer, Method};
use seldom_source::{Source, closest};
use toml::Table;

use super::case::Case;
use super::cell::{Cell, Function};
use super::command::Command;
use super::file::{CaseEntry, Place, StudyFile, check_name};
use super::settings::Keys;
use crate::{Error, Estimate, Model, Property, Settings};

/// Cases, methods and seeds. `docs/compare.md` describes its file.
pub struct Study {
    file: StudyFile,
    top: Place,
    cases: Vec<Case>,
    functions: Vec<(String, Box<Function>)>,
}

impl Study {
    /// Reads the study at `path` and its models, checks all its settings, and solves for the true
    /// values that it asks for.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::of(&Source::read(path.as_ref())?)
    }

    /// Does what [`Study::load`] does, for a file at `path` that holds `text`.
    pub fn parse(path: &str, text: &str) -> Result<Self, Error> {
        Self::of(&Source::new(path, text))
    }

    /// The same with a method that is written in Rust. If the file has a `[[method]]` of this
    /// `name`, the function gets its settings and lists.
    ///
    /// It must use [`Settings::seed`], and keep to [`Settings::time_limit`], since nothing can end it
    /// from outside. An error or a panic costs one seed. Its time is [`Estimate::cpu_seconds`], or
    /// that of the calling thread if that is more.
    #[must_use]
    pub fn with_method<F>(mut self, name: &str, function: F) -> Self
    where
        F: Fn(&Model, &Property, &Settings) -> Result<Estimate, Error> + Send + Sync + 'static,
    {
        if !self.file.methods.iter().any(|method| method.name == name) {
            self.file.methods.push(Method { name: name.into(), ..Method::default() });
        }
        self.functions.insert(0, (name.into(), Box::new(function)));
        self
    }

    fn of(source: &Source) -> Result<Self, Error> {
        let (file, top) = (StudyFile::parse(source)?, Place::top(source));
        let mut study = Self { file, top, cases: Vec::new(), functions: Vec::new() };
        study.check_keys()?;
        for (index, entry) in study.file.cases.iter().enumerate() {
            study.cases.extend(Case::all_of(entry, index, &study.top.at("case").at(index))?);
        }
        study.cells()?;
        for case in &mut study.cases {
            if study.file.cases[case.entry].truth.as_ref().is_some_and(toml::Value::is_str) {
                let place = study.top.at("case").at(case.entry).at("truth");
                case.solve().map_err(|error| place.blame(error))?;
            }
        }
        Ok(study)
    }

    fn check_keys(&self) -> Result<(), Error> {
        if self.file.cases.is_empty() {
            return Err(self.top.error("the study has no case", "add a [[case]] with a `model`"));
        }
        self.top_keys().check(&[], false)?;
        self.check_layer(&self.file.settings, &self.top.at("settings"), &[], false)?;
        for (index, case) in self.file.cases.iter().enumerate() {
            let place = self.top.at("case").at(index);
            Keys { table: case.settings.clone(), place }.check(CaseEntry::KEYS, false)?;
        }
        for (index, Method { cases, settings, .. }) in self.file.methods.iter().enumerate() {
            let place = self.top.at("method").at(index);
            cases.iter().flatten().try_for_each(|it| self.check_case(it, &place.at("cases")))?;
            let mut tables = settings.case.values().chain([&settings.all]);
            let is_command = tables.any(|it| it.contains_key("command"));
            self.check_layer(settings, &place, &[Command::KEYS, &["cases"]].concat(), is_command)?;
        }
        Ok(())
    }

    fn check_layer(
        &self,
        layer: &Layer,
        place: &Place,
        others: &[&str],
        is_command: bool,
    ) -> Result<(), Error> {
        Keys { table: layer.all.clone(), place: place.clone() }.check(others, is_command)?;
        layer.case.iter().try_for_each(|(case, table)| {
            let place = place.at("case").at(case);
            self.check_case(case, &place)?;
            Keys { table: table.clone(), place }.check(others, is_command)
        })
    }

    fn check_case(&self, name: &str, place: &Place) -> Result<(), Error> {
        let names = Vec::from_iter(self.file.cases.iter().map(CaseEntry::name));
        let hint = match closest(name, names.iter().map(String::as_str)) {
            _ if names.iter().any(|it| it == name) => return Ok(()),
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!("the cases are {}", names.join(", ")),
        };
        Err(place.error(format!("there is no case called `{name}`"), hint))
    }

    fn top_keys(&self) -> Keys {
        let seeds = self.file.seeds.iter().map(|seeds| ("seeds".into(), seeds.clone()));
        Keys { table: seeds.collect(), place: self.top.clone() }
    }

    /// Its cells, case by case.
    pub(super) fn cells(&self) -> Result<Vec<Cell<'_>>, Error> {
        let (mut cells, mut names) = (Vec::new(), HashSet::new());
        for case in &self.cases {
            let place = self.top.at("case").at(case.entry);
            if !names.insert(&case.name) {
                return Err(twice("case", &case.name, &place));
            }
            cells.extend(self.cells_of(case, place)?);
        }
        Ok(cells)
    }

    fn cells_of<'a>(&'a self, case: &'a Case, place: Place) -> Result<Vec<Cell<'a>>, Error> {
        let entry = &self.file.cases[case.entry];
        let name = entry.name();
        let keys = |layer: &Layer, place: Place| {
            let own = layer.case.get(&name).cloned().unwrap_or_default();
            let own = Keys { table: own, place: place.at("case").at(&name) };
            [Keys { table: layer.all.clone(), place }, own]
        };
        let mut below = vec![self.top_keys()];
        below.extend(keys(&self.file.settings, self.top.at("settings")));
        below.push(Keys { table: entry.settings.clone(), place });
        let shared = Table::from_iter(below.iter().flat_map(|keys| keys.table.clone()));
        let (mut cells, mut names) = (Vec::new(), HashSet::new());
        for (index, method) in self.file.methods.iter().enumerate() {
            let place = self.top.at("method").at(index);
            check_name(&method.name, &place)?;
            let Some(table) = method.settings_for(&name, &shared) else { continue };
            let layers = [&below[..], &keys(&method.settings, place.clone())].concat();
            let function = self.functions.iter().find(|it| it.0 == method.name).map(|it| &*it.1);
            for cell in Cell::all_of(case, &method.name, function, table, &layers)? {
                if !names.insert(cell.method.clone()) {
                    return Err(twice("method", &cell.method, &place));
                }
                cells.push(cell);
            }
        }
        Ok(cells)
    }

    /// The error for a study with nothing to measure.
    pub(super) fn no_method(&self) -> Error {
        let hint = "add a [[method]] with a `name`; with nothing else it is the default method";
        self.top.error("the study has no method for any of its cases", hint)
    }
}

fn twice(what: &str, name: &str, place: &Place) -> Error {
    place
        .at("name")
        .error(format!("a second {what} is called `{name}`"), "give each its own `name`")
}
