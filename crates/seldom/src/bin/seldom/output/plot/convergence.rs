//! How the interval narrowed, and how often each threshold was crossed.

use std::ops::Range;

use plotters::prelude::*;
use seldom::{Estimate, Snapshot};
use seldom_axis::Axis;

use super::{Area, Drawn, FONT, INK, shortened, styled};
use crate::output::estimate::headline;
use crate::output::number::level;

/// In pixels, for two charts side by side.
pub const WIDTH: u32 = 1100;
pub const HEIGHT: u32 = 400;

pub fn draw(area: &Area, estimate: &Estimate) -> Drawn {
    let title = format!("{}: {}", shortened(&estimate.property, 70), headline(estimate));
    let area = area.titled(&title, (FONT, 24))?;
    if estimate.levels.is_empty() {
        return convergence(&area, estimate);
    }
    let (left, right) = area.split_horizontally(WIDTH / 2);
    convergence(&left, estimate)?;
    crossings(&right, estimate)
}

fn convergence(area: &Area, estimate: &Estimate) -> Drawn {
    let (what, last) = match estimate.complement {
        Some(small) => ("Complement", [small.lower, small.estimate, small.upper]),
        None => ("Estimate", [estimate.lower, estimate.estimate, estimate.upper]),
    };
    // The first intervals may be wider than the last by many orders, and would flatten the rest.
    let [lower, value, upper] = last;
    let reach = (6.0 * (upper - lower)).max(1e-3 * value.abs()).min(10.0 * value.abs());
    let (low, high) =
        ((value - reach).max(if lower < 0.0 { f64::MIN } else { 0.0 }), value + reach);
    let fits = |step: &&Snapshot| step.estimate > low && step.estimate <= high && step.events > 0;
    let shown = estimate.history.iter().rev().take_while(fits).count();
    let steps = &estimate.history[estimate.history.len() - shown..];
    if steps.is_empty() {
        return Ok(());
    }
    let curve = |value: fn(&Snapshot) -> f64| {
        steps.iter().map(move |step| (step.events as f64, value(step)))
    };
    // The axis spans a decade or more, so that it has a tick.
    let end = estimate.events as f64;
    let events = padded([steps[0].events as f64, end / 10.0, end].into_iter(), 1.1);
    let caption = format!("{what} with its {} interval", level(estimate.confidence));
    let mut chart = frame(area, &caption)
        .build_cartesian_2d(Axis::log(events.start, events.end), Axis::linear(low, high, false))?;
    styled(&mut chart.configure_mesh()).x_desc("events simulated").draw()?;
    let band: Vec<_> = curve(|step| step.upper).chain(curve(|step| step.lower).rev()).collect();
    chart.draw_series([Polygon::new(band, INK.mix(0.2))])?;
    chart.draw_series(LineSeries::new(curve(|step| step.estimate), INK.stroke_width(2)))?;
    chart.draw_series([ErrorBar::new_vertical(end, lower, value, upper, INK.filled(), 8)])?;
    Ok(())
}

fn crossings(area: &Area, estimate: &Estimate) -> Drawn {
    let crossed = (1..).zip(&estimate.levels).filter(|(_, level)| level.crossings > 0.0);
    let points = Vec::from_iter(crossed.map(|(at, level)| (f64::from(at), level.crossings)));
    if points.is_empty() {
        return area.titled("no threshold was crossed", (FONT, 18)).map(drop);
    }
    let rates = padded(points.iter().map(|&(_, rate)| rate), 3.2);
    let thresholds = Axis::linear(1.0, estimate.levels.len() as f64, true);
    let mut chart = frame(area, "Upward crossings per run")
        .build_cartesian_2d(thresholds, Axis::log(rates.start, rates.end))?;
    styled(&mut chart.configure_mesh()).x_desc("threshold, counted from the lowest").draw()?;
    chart.draw_series(LineSeries::new(points, INK.filled()).point_size(3))?;
    Ok(())
}

fn frame<'a, 'b, 'c>(area: &'a Area<'c>, caption: &str) -> ChartBuilder<'a, 'b, SVGBackend<'c>> {
    let mut frame = ChartBuilder::on(area);
    frame.caption(caption, (FONT, 18)).margin(10).x_label_area_size(45).y_label_area_size(90);
    frame
}

/// The range of positive `values`, widened by `factor` at each end.
fn padded(values: impl Iterator<Item = f64> + Clone, factor: f64) -> Range<f64> {
    values.clone().fold(f64::INFINITY, f64::min) / factor..values.fold(0.0, f64::max) * factor
}
