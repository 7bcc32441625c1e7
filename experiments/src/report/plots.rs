//! The plots of each layout.

use seldom_harness::chart::{Chart, Point};
use seldom_harness::statistics::Mean;

use super::results::{Line, Results, short};
use crate::definition::{Case, Layout, Measure};
use crate::row::Row;

/// The point of a case and a line at a place along x, if it has one.
type Plotter<'a> = &'a dyn Fn(&Case, Line, usize) -> Option<Point>;

const ERRORS: &str = "Bars are standard errors over the repeats; a cell with one repeat has none.";
const INTERVALS: &str = "Bars are intervals at the paper's confidence.";

/// The charts, each with the end of its file's name.
pub fn plots(results: &Results) -> Vec<(&'static str, Chart)> {
    let by_cases = |point| panels_of_cases(results, point);
    let accurate = &|case: &Case, line: Line, x| accuracy(results, case, line, x);
    let accuracy = || ("-accuracy", relative(panels_of_values(results, accurate)));
    match results.experiment.layout {
        Layout::SplitFirst | Layout::MethodFirst => vec![("", costs(results)), accuracy()],
        Layout::Widths => vec![("", widths(results)), accuracy()],
        Layout::Prolongation => vec![
            ("", by_value(results, "runs needed", Measure::Runs)),
            ("-events", by_value(results, work(results), Measure::Events)),
            ("-accuracy", relative(by_cases(accurate))),
        ],
        Layout::Radii => vec![("", by_value(results, "radius (1e-11)", Measure::Radius))],
        Layout::Errors => vec![("", by_value(results, "relative error (%)", Measure::Error))],
        Layout::Evolution => vec![("", evolution(results))],
        Layout::Intervals => vec![("", intervals(results))],
        Layout::Cases => vec![],
    }
}

/// The label of an axis for our events and the paper's times.
fn work(results: &Results) -> &'static str {
    let has_times = results.experiment.printed.iter().any(|it| it.seconds.is_some());
    if has_times { "events; µs for the paper" } else { "events" }
}

fn printed(results: &Results, case: &Case, line: Line, measure: Measure) -> Vec<f64> {
    results.printed(case, line).iter().filter_map(|it| it.figure(measure)).collect()
}

/// The mean of `figure` over the repeats of a cell, with its standard error.
fn averaged(
    results: &Results,
    case: &Case,
    line: Line,
    x: usize,
    figure: impl Fn(&Row) -> f64,
) -> Point {
    let Mean { value, error, .. } = results.repeats(case, line).mean(figure);
    let error = if error.is_finite() { error } else { 0.0 };
    Point {
        series: line.method.into(),
        x,
        y: value,
        bar: (value - error, value + error),
        ..Point::default()
    }
}

/// The true value, or else the middle of the published range.
fn unit(case: &Case) -> f64 {
    let middle = case.published_interval().map(|(low, high)| low.midpoint(high));
    case.truth.or(middle).unwrap_or(f64::NAN)
}

/// The method's own interval in units of the true value.
fn interval(row: &Row, case: &Case, x: usize) -> Point {
    let (unit, (lower, upper)) = (unit(case), row.own_interval());
    let bar = (lower.max(0.0) / unit, upper / unit);
    Point { series: row.method.clone(), x, y: row.estimate / unit, bar, ..Point::default() }
}

/// The mean of the repeats in those units, beside the paper's estimates.
fn accuracy(results: &Results, case: &Case, line: Line, x: usize) -> Option<Point> {
    let cell = results.repeats(case, line);
    let (estimate, share) = cell.pooled();
    let (y, printed) = (estimate / unit(case), printed(results, case, line, Measure::Estimate));
    Some(Point {
        series: line.method.into(),
        x,
        y,
        bar: (y * (1.0 - share).max(0.0), y * (1.0 + share)),
        open: cell.rows.iter().any(|row| {
            !row.converged && !row.warnings.is_empty() || results.experiment.is_time_out(row)
        }),
        printed: printed.iter().map(|value| value / unit(case)).collect(),
    })
}

fn relative(chart: Chart) -> Chart {
    let y_label = "estimate / true value".into();
    Chart {
        y_label,
        reference: Some(1.0),
        caption: INTERVALS,
        open: "time-out or warning",
        ..chart
    }
}

/// A panel for each swept value, with the cases along x. The lines that are not swept are in all.
/// A single case gets one panel, with the values along x.
fn panels_of_values(results: &Results, point: Plotter) -> Chart {
    let (swept, others) = results.lines();
    let values = results.swept_values();
    let panel = |&value| {
        let mut points = Vec::new();
        for &line in swept.iter().filter(|line| line.at == Some(value)).chain(&others) {
            let cases = results.cases.iter().enumerate();
            points.extend(cases.filter_map(|(x, case)| point(case, line, x)));
        }
        (format!("{} {value}", results.experiment.sweep.label()), points)
    };
    let mut chart = Chart {
        x_label: "case".into(),
        ticks: results.cases.iter().map(|case| short(case).into()).collect(),
        panels: values.iter().map(panel).collect(),
        logarithmic: true,
        open: "time-out",
        caption: ERRORS,
        ..Chart::default()
    };
    if let [case] = &results.cases[..] {
        let points =
            chart.panels.drain(..).enumerate().flat_map(|(x, (_, points))| {
                points.into_iter().map(move |point| Point { x, ..point })
            });
        chart.panels = vec![(case.name.clone(), points.collect())];
        chart.x_label = results.experiment.sweep.label().into();
        chart.ticks = values.iter().map(u64::to_string).collect();
    }
    chart
}

/// The automatic row asks for another precision, so it is not among them.
fn costs(results: &Results) -> Chart {
    let chart = panels_of_values(results, &|case, line, x| {
        results.experiment.has_method(line.method).then(|| Point {
            open: results.repeats(case, line).time_outs > 0,
            printed: printed(results, case, line, Measure::Events),
            ..averaged(results, case, line, x, |row| row.events as f64)
        })
    });
    Chart { y_label: work(results).into(), ..chart }
}

/// The automatic row has another budget, so it is not among them.
fn widths(results: &Results) -> Chart {
    let chart = panels_of_values(results, &|case, line, x| {
        let point = averaged(results, case, line, x, |row| 100.0 * row.width());
        results.experiment.has_method(line.method).then_some(point)
    });
    Chart { y_label: "half-width (% of estimate)".into(), ..chart }
}

/// A panel for each case, with the swept values along x.
fn panels_of_cases(results: &Results, point: Plotter) -> Chart {
    let values = results.swept_values();
    let panel = |case: &Case| {
        let points = results.lines().0.into_iter().filter_map(|line| {
            point(case, line, values.iter().position(|&value| line.at == Some(value))?)
        });
        (case.name.clone(), points.collect())
    };
    let tick = |&value: &u64| if value < 10_000 { value.to_string() } else { format!("{value:e}") };
    Chart {
        x_label: results.experiment.sweep.label().into(),
        ticks: values.iter().map(tick).collect(),
        panels: results.cases.iter().map(panel).collect(),
        own_axes: true,
        ..Chart::default()
    }
}

fn by_value(results: &Results, label: &str, measure: Measure) -> Chart {
    let chart = panels_of_cases(results, &|case, line, x| {
        let point = averaged(results, case, line, x, |row| results.figure(measure, row, case));
        Some(Point { printed: printed(results, case, line, measure), ..point })
    });
    Chart { y_label: label.into(), logarithmic: true, caption: ERRORS, ..chart }
}

/// The first repeat.
fn evolution(results: &Results) -> Chart {
    relative(panels_of_cases(results, &|case, line, x| {
        Some(interval(results.repeats(case, line).rows.first()?, case, x))
    }))
}

/// A panel for each cell, with its repeats along x.
fn intervals(results: &Results) -> Chart {
    let mut panels = Vec::new();
    for case in &results.cases {
        for line in results.lines().0 {
            let points =
                results.repeats(case, line).rows.into_iter().enumerate().map(|(x, row)| Point {
                    open: case.truth.is_some_and(|p| !row.holds(p)),
                    ..interval(row, case, x)
                });
            panels.push((case.name.clone(), points.collect::<Vec<_>>()));
        }
    }
    let repeats = panels.iter().map(|(_, points)| points.len()).max().unwrap_or_default();
    let tick = |n: usize| if n.is_multiple_of(10) { n.to_string() } else { String::new() };
    let chart = Chart {
        x_label: "repeat".into(),
        ticks: (1..=repeats).map(tick).collect(),
        panels,
        ..Chart::default()
    };
    Chart { open: "misses the true value", ..relative(chart) }
}
