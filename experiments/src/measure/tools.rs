//! From one cell to its row, through the public library.

use seldom::trace::{Estimator, Evaluator};
use seldom::{Estimate, Model, Property};

use crate::definition::{Cell, Part, Tool};
use crate::error::{About, Result};
use crate::row::Row;

type Outcome = std::result::Result<Row, seldom::Error>;

pub fn apply(cell: &Cell, model: &Model) -> Result<Row> {
    let property = cell.case.property_of(model)?;
    match cell.tool {
        Tool::Estimate => estimate(cell, model, &property),
        Tool::Solve => solve(cell, model, &property),
        Tool::BatchMeans => evaluate(cell, model, &property, Estimator::BatchMeans),
        Tool::Aac => evaluate(cell, model, &property, Estimator::Aac),
        Tool::LreSojourn => evaluate(cell, model, &property, Estimator::LreSojourn),
    }
    .about(cell)
}

fn estimate(cell: &Cell, model: &Model, property: &Property) -> Outcome {
    let mut settings = cell.settings.clone();
    settings.threads.get_or_insert(1);
    let result = model.estimate(property, &settings)?;
    let quote = |word: &String| if word.contains(' ') { format!("'{word}'") } else { word.clone() };
    let options: Vec<_> = result.method.options.iter().map(quote).collect();
    // A part that is missing counts as a wrong answer.
    let [estimate, lower, upper] = interval(&result, &cell.part).unwrap_or([f64::NAN; 3]);
    let is_value = matches!(cell.part, Part::Value) && result.complement.is_none();
    let own = result.history.last().filter(|it| is_value && (it.lower, it.upper) != (lower, upper));
    Ok(Row {
        estimate,
        lower,
        upper,
        own_lower: own.map(|it| it.lower),
        own_upper: own.map(|it| it.upper),
        runs: result.runs,
        hits: result.hits,
        events: result.events,
        pilot_events: result.pilot_events - result.check_events,
        converged: result.converged,
        // With the subcommand first, no spreadsheet takes the leading `--` for a formula.
        chosen: format!("estimate {}", options.join(" ")),
        warnings: result.warnings.join("; "),
        ..cell.blank.clone()
    })
}

/// The estimate of a `part`, and the ends of its interval.
fn interval(result: &Estimate, part: &Part) -> Option<[f64; 3]> {
    match part {
        Part::Value => Some([result.estimate, result.lower, result.upper]),
        Part::Complement => result.complement.map(|it| [it.estimate, it.lower, it.upper]),
        Part::Time(time) => {
            let point = result.curve.iter().find(|point| point.time == *time)?;
            Some([point.estimate, point.lower, point.upper])
        }
        Part::Component(name) => {
            let component = result.components.iter().find(|it| it.cause == *name)?;
            Some([component.share, component.lower, component.upper])
        }
    }
}

fn solve(cell: &Cell, model: &Model, property: &Property) -> Outcome {
    let value = model.solve(property)?.value;
    Ok(Row { estimate: value, lower: value, upper: value, converged: true, ..cell.blank.clone() })
}

/// Evaluates one trace of `max_events` steps. Its visits to the goal stand for the runs.
fn evaluate(cell: &Cell, model: &Model, property: &Property, method: Estimator) -> Outcome {
    let mut trace = model.simulate(Some(property), cell.settings.seed)?;
    let mut evaluator = Evaluator::default();
    for _ in 0..cell.settings.max_events.unwrap_or_default() {
        let inside = trace.goal();
        let Some(duration) = trace.step()? else { break };
        evaluator.push(inside, duration)?;
    }
    let result = evaluator.evaluate(method, cell.settings.confidence)?;
    let row = Row {
        estimate: result.estimate,
        lower: result.lower,
        upper: result.upper,
        runs: result.visits,
        hits: result.visits,
        events: result.observations,
        warnings: result.warnings.join("; "),
        ..cell.blank.clone()
    };
    Ok(Row { converged: row.warnings.is_empty() && row.width() <= cell.settings.rel_error, ..row })
}
