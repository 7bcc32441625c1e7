//! `generated`: the default method on families of random models with known values.

use std::ops::RangeInclusive;
use std::panic;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use clap::builder::PossibleValuesParser;
use seldom::{Estimate, Model, Settings};
use seldom_harness::statistics::{mean, median};
use seldom_harness::{Progress, in_parallel};
use serde::Serialize;
use statrs::distribution::{Binomial, DiscreteCDF};

use super::Context;
use crate::error::{About, Error, Result};
use crate::files;
use crate::generated::{Case, FAMILIES, Family, REL_ERROR, numbered};
use crate::report::Table;
use crate::report::number::{plain, probability, width};
use crate::row::FORMAT;
use crate::verdict::FALSE_ALARM;

const MODELS: u32 = 288 * FAMILIES.len() as u32;
const TIME_LIMIT: Duration = Duration::from_secs(5);
/// With a spoilt value function, it is the early stops that go wrong.
const SPOILT_TIME_LIMIT: Duration = Duration::from_secs(2);
/// The share of all models that must converge, and that of each family's intervals that must hold
/// the value.
const LEAST_CONVERGED: f64 = 0.98;
const LEAST_HELD: f64 = 0.93;
/// No converged estimate may be off by so many standard errors.
const MOST_ERRORS: f64 = 6.0;

/// What `--quick` does in their place. The events are about those of the time limit.
const QUICK_MODELS: u32 = 3 * FAMILIES.len() as u32;
const QUICK_EVENTS: u64 = 10_000_000;

/// A model is listed if it takes more seconds or is off by more standard errors.
const NOTABLE_SECONDS: f64 = 1.0;
const NOTABLE_ERRORS: f64 = 4.0;
/// The standard errors from an estimate to either end of its 95% interval.
const QUANTILE: f64 = 1.96;

#[derive(Args)]
pub struct Generated {
    /// The numbers of the models, both ends included. With them, no summary is stored [default: 1..4608]
    #[arg(value_name = "FROM..TO", value_parser = range)]
    models: Option<RangeInclusive<u32>>,
    /// Of those numbers, take only the models of this family. No summary is stored
    #[arg(long, value_name = "NAME", value_parser = family_names())]
    family: Option<String>,
    /// Take three models of each family, limit their events and not their time, and allow for so small a sample
    #[arg(long)]
    quick: bool,
    /// Leave the numerical solver out of the default method. No summary is stored
    #[arg(long)]
    no_solver: bool,
    /// The same, and make one cause a thousand times too low in each value function. A result must then be right or not converged within 2 s. The queues are left out
    #[arg(long)]
    spoil: bool,
    /// Estimate nothing, but write the models and their expected.csv to this folder. A model's number is its seed
    #[arg(long, value_name = "FOLDER")]
    write: Option<PathBuf>,
}

fn family_names() -> PossibleValuesParser {
    PossibleValuesParser::new(FAMILIES.iter().map(|family| family.name))
}

fn range(text: &str) -> Result<RangeInclusive<u32>> {
    let (from, to) = text.split_once("..").unwrap_or((text, text));
    let range = from.parse::<u32>().about(from)?..=to.parse().about(to)?;
    if range.is_empty() { Err(Error::new(text, "it holds no number")) } else { Ok(range) }
}

/// A line of `expected.csv`.
#[derive(Serialize)]
struct Expected {
    file: String,
    constants: &'static str,
    property: String,
    value: String,
    rel_error: f64,
    source: &'static str,
    family: &'static str,
}

/// One model and its estimate. Of a probability near 1, the figures are those of the complement.
#[derive(Serialize)]
struct Outcome {
    model: u32,
    family: &'static str,
    property: String,
    complement: bool,
    truth: f64,
    estimate: f64,
    lower: f64,
    upper: f64,
    converged: bool,
    events: u64,
    seconds: f64,
    engine: String,
    warnings: String,
    error: Option<String>,
    format: u32,
}

impl Generated {
    pub fn execute(&self, context: &Context) -> Result<bool> {
        let usual = 1..=if self.quick { QUICK_MODELS } else { MODELS };
        let mut numbers: Vec<_> = self.models.clone().unwrap_or(usual).collect();
        if let Some(name) = &self.family {
            numbers.retain(|&number| Family::of(number).name == name);
            if numbers.is_empty() {
                return Err(Error::new(name, "none of these models is of this family"));
            }
        }
        numbers.retain(|&number| !self.spoil || Family::of(number).name != "queue");
        if let Some(folder) = &self.write {
            return write(&numbers, folder, context).map(|()| true);
        }
        let progress = Progress::new(numbers.len(), Some("cells"));
        let mut outcomes = in_parallel(&numbers, context.threads, |&number| {
            let outcome = self.outcome(number, &numbered(number)?);
            if let Some(line) = outcome.remark() {
                progress.print(&line);
            }
            progress.advance();
            Ok::<_, Error>(outcome)
        })?;
        drop(progress);
        outcomes.sort_by_key(|outcome| outcome.model);

        let table = summary(&outcomes);
        print!("{}", table.terminal());
        if self.models.is_none()
            && self.family.is_none()
            && !(self.quick || self.no_solver || self.spoil)
        {
            let folder = context.results.join("generated");
            files::write_csv(&folder.join("generated.csv"), &outcomes)?;
            files::write(&folder.join("generated.md"), table.markdown())?;
        }
        self.judge(&outcomes)
    }

    fn settings(&self, number: u32) -> Settings {
        let mut settings = Settings::default();
        (settings.seed, settings.threads) = (number.into(), Some(1));
        settings.skip_numerical_value = self.no_solver || self.spoil;
        settings.spoil_value_function = self.spoil;
        settings.max_events = self.quick.then_some(QUICK_EVENTS);
        settings.time_limit =
            (!self.quick).then_some(if self.spoil { SPOILT_TIME_LIMIT } else { TIME_LIMIT });
        settings
    }

    fn outcome(&self, number: u32, case: &Case) -> Outcome {
        let (settings, answer, start) = (self.settings(number), &case.answer, Instant::now());
        let result = panic::catch_unwind(|| {
            let model = Model::parse(&format!("generated.{}", case.extension), &case.text, &[])?;
            model.estimate(&model.property(&answer.property)?, &settings)
        });
        let elapsed = start.elapsed();
        let (found, error) = match result {
            Ok(Ok(found)) => (found, None),
            Ok(Err(error)) => (Estimate::default(), Some(error.to_string())),
            Err(_) => (Estimate::default(), Some("a panic".into())),
        };
        let [estimate, lower, upper] = match found.complement {
            _ if !answer.is_complement => [found.estimate, found.lower, found.upper],
            Some(small) => [small.estimate, small.lower, small.upper],
            None => [found.estimate, found.upper, found.lower].map(|value| 1.0 - value),
        };
        // An interval that is narrow beside 1 may say nothing of the complement.
        let is_narrow = !answer.is_complement
            || found.complement.is_some()
            || upper - lower <= 2.0 * settings.rel_error * estimate;
        let is_in_time = settings.time_limit.is_none_or(|limit| elapsed <= limit);
        Outcome {
            model: number,
            family: Family::of(number).name,
            property: answer.property.clone(),
            complement: answer.is_complement,
            truth: answer.value,
            estimate,
            lower,
            upper,
            converged: found.converged && is_narrow && is_in_time,
            events: found.events + found.pilot_events,
            seconds: elapsed.as_millis() as f64 / 1e3,
            engine: found.method.engine.to_string(),
            warnings: found.warnings.join("; "),
            error,
            format: FORMAT,
        }
    }

    /// Prints each bound, and tells whether all are kept.
    fn judge(&self, outcomes: &[Outcome]) -> Result<bool> {
        let converged = || outcomes.iter().filter(|it| it.converged);
        let groups = groups(outcomes);
        // A small sample gets the count that `chance` falls short of only by a false alarm. The
        // bound on convergence and that of each group share its rate.
        let false_alarm = FALSE_ALARM / (groups.len() + 1) as f64;
        let least = |trials: usize, share: f64, chance: f64| -> Result<usize> {
            if !self.quick {
                return Ok((share * trials as f64).ceil() as usize);
            }
            let binomial = Binomial::new(chance, trials as u64).about("a bound")?;
            Ok((0..trials).take_while(|&k| binomial.cdf(k as u64) <= false_alarm).count())
        };
        let (all, firm) = (outcomes.len(), converged().count());
        let near = converged().filter(|it| it.errors() < MOST_ERRORS).count();
        let mut bounds = vec![
            (
                "have no error".into(),
                outcomes.iter().filter(|it| it.error.is_none()).count(),
                all,
                all,
            ),
            (
                "converge".into(),
                firm,
                all,
                if self.spoil { 0 } else { least(all, LEAST_CONVERGED, LEAST_CONVERGED)? },
            ),
            ("are within six standard errors".into(), near, firm, firm),
        ];
        for (name, members) in groups.into_iter().filter(|_| !self.spoil) {
            let firm = members.iter().filter(|it| it.converged).count();
            let held = members.iter().filter(|it| it.converged && it.holds()).count();
            bounds.push((
                format!("hold the value in {name}"),
                held,
                firm,
                least(firm, LEAST_HELD, 0.95)?,
            ));
        }
        for (what, found, of, least) in &bounds {
            let verdict = if found >= least { "Passed" } else { "FAILED" };
            println!("{verdict}: {found} of {of} {what}, and {least} must.");
        }
        if self.quick {
            println!("The false-alarm rate is at most {}%.", 100.0 * FALSE_ALARM);
        }
        Ok(bounds.iter().all(|(_, found, _, least)| found >= least))
    }
}

fn write(numbers: &[u32], folder: &Path, context: &Context) -> Result<()> {
    let mut lines = in_parallel(numbers, context.threads, |&number| {
        let (case, family) = (numbered(number)?, Family::of(number).name);
        let file = format!("{number:04}-{family}.{}", case.extension);
        files::write(&folder.join(&file), case.file())?;
        let (value, property, source) = (case.decimal(), case.answer.property, case.source);
        Ok::<_, Error>((
            number,
            Expected { file, constants: "", property, value, rel_error: REL_ERROR, source, family },
        ))
    })?;
    lines.sort_by_key(|(number, _)| *number);
    files::write_csv(&folder.join("expected.csv"), lines.iter().map(|(_, line)| line))?;
    println!("Wrote {} models and their expected.csv to {}.", lines.len(), folder.display());
    Ok(())
}

impl Outcome {
    /// The standard errors to the true value, by the side of the interval that faces it.
    fn errors(&self) -> f64 {
        let end = if self.truth > self.estimate { self.upper } else { self.lower };
        let side = (end - self.estimate).abs() + REL_ERROR * self.truth;
        QUANTILE * (self.truth - self.estimate).abs() / side
    }

    fn holds(&self) -> bool {
        self.errors() <= QUANTILE
    }

    /// A line on what is amiss, if anything is.
    fn remark(&self) -> Option<String> {
        let Self { model, family, property, engine, events, .. } = self;
        let name = format!("model {model} ({family}, {property})");
        if let Some(error) = &self.error {
            return Some(format!("{name}: ERROR: {error}"));
        }
        let faults = [
            (!self.converged, "NOT CONVERGED"),
            (self.errors() > NOTABLE_ERRORS, "FAR OFF"),
            (!self.holds(), "misses"),
            (self.seconds > NOTABLE_SECONDS, "slow"),
        ];
        let (_, fault) = faults.into_iter().find(|(applies, _)| *applies)?;
        let line = format!(
            "{name}: {fault}: {} {} for {}, {} standard errors, {} s, {events} events, {engine}. {}",
            probability(self.estimate),
            width((self.upper - self.lower) / 2.0 / self.estimate),
            probability(self.truth),
            plain(self.errors()),
            plain(self.seconds),
            self.warnings
        );
        Some(line.trim_end().into())
    }
}

/// The outcomes of each family that has some, and then all of them.
fn groups(outcomes: &[Outcome]) -> Vec<(&'static str, Vec<&Outcome>)> {
    let of = |name| (name, outcomes.iter().filter(|it| it.family == name).collect::<Vec<_>>());
    let families = FAMILIES.iter().map(|family| of(family.name)).filter(|(_, it)| !it.is_empty());
    families.chain([("all", outcomes.iter().collect())]).collect()
}

fn summary(outcomes: &[Outcome]) -> Table {
    let line = |(name, members): (&str, Vec<&Outcome>)| {
        let all = || members.iter().copied();
        let converged = || all().filter(|it| it.converged);
        vec![
            name.into(),
            all().count().to_string(),
            converged().count().to_string(),
            converged().filter(|it| it.holds()).count().to_string(),
            plain(converged().map(Outcome::errors).fold(f64::NAN, f64::max)),
            plain(mean(converged().map(|it| it.estimate / it.truth))),
            plain(median(all().map(|it| it.seconds))),
        ]
    };
    let header =
        ["family", "models", "converged", "and held", "worst error", "mean / true", "seconds"];
    let rows = groups(outcomes).into_iter().map(line).collect();
    Table {
        note: "Errors are in standard errors. Seconds are the median, on one thread.".into(),
        ..Table::simple("Generated models, to ±10%", &header, 1, rows)
    }
}
