//! The value of a property against a constant or the time, with a line for each value of the
//! other constants.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use seldom::{Constants, Sweep};
use seldom_axis::Axis;
use serde::Deserialize;
use serde_json::Value;

use super::{Area, Drawn, FONT, INK, shortened, styled};
use crate::output::Record;
use crate::output::number::{ONE_MINUS, counted, level};

/// In pixels. At the width of a printed page, the labels come out at about ten points.
pub const WIDTH: u32 = 760;
pub const HEIGHT: u32 = 460;
const ORANGE: RGBColor = RGBColor(230, 159, 0);
/// The palette of Okabe and Ito, without its yellow, which white paper swallows.
const COLOURS: [RGBColor; 7] = [
    INK,
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    ORANGE,
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
/// The ratio from which an axis is logarithmic. Beyond it, a linear one flattens the small values.
const LOG_RATIO: f64 = 30.0;
const TIME: &str = "time";
/// The most points of a line whose markers do not touch.
const MOST_MARKERS: usize = 60;
/// The most entries of a legend that fit beside the graph.
const MOST_ENTRIES: usize = 16;
/// The most characters of an entry, which then takes up a third of the width.
const LABEL_LENGTH: usize = 28;

/// What is drawn of a printed row. A solved value has no interval, and JSON has no infinity.
#[derive(Deserialize)]
struct Row {
    property: String,
    estimate: Value,
    #[serde(default, alias = "q05")]
    lower: Value,
    #[serde(default, alias = "q95")]
    upper: Value,
    draws: Option<u32>,
    complement: Option<f64>,
    complement_lower: Option<f64>,
    complement_upper: Option<f64>,
    confidence: Option<f64>,
    converged: Option<bool>,
    time: Option<f64>,
    constants: Constants,
}

pub struct Graph {
    property: String,
    /// What the horizontal axis shows.
    across: String,
    /// What the bands around the lines are, if there are any.
    bands: Option<String>,
    /// Each has a label, and its points from left to right.
    lines: Vec<(String, Vec<Mark>)>,
}

#[derive(Clone, Copy)]
struct Mark {
    x: f64,
    y: f64,
    bounds: [f64; 2],
    is_converged: bool,
}

impl Graph {
    /// One for each property among `results` that varies with the time or along `sweep`.
    pub fn all(results: &[impl Record], sweep: &Sweep) -> Vec<Self> {
        let rows = results.iter().flat_map(Record::rows);
        let rows = rows.filter_map(|row| Row::deserialize(row).ok());
        let names = Vec::from_iter(sweep.names());
        let properties = grouped(rows.map(|row| (row.property.clone(), row)));
        properties.into_iter().filter_map(|(name, rows)| Self::of(name, &rows, &names)).collect()
    }

    /// It goes along the time of a curve, or else along the constant that has the most values.
    fn of(property: String, rows: &[Row], names: &[&str]) -> Option<Self> {
        let values = |name| sorted(rows.iter().filter_map(|row| row.constants.get(name))).len();
        let along = match rows.iter().any(|row| row.time.is_some()) {
            true => None,
            false => Some(*names.iter().rev().max_by_key(|&&name| values(name))?),
        };
        // Values that are all near 1 differ only in their complements.
        let is_complement = rows.iter().all(|row| row.complement.is_some() || row.estimate == 1.0)
            && rows.iter().any(|row| row.complement.is_some());
        let property = if is_complement { format!("{ONE_MINUS}{property}") } else { property };
        let marks = rows.iter().filter_map(|row| {
            let others =
                row.constants.iter().filter(|it| names.contains(&it.0) && Some(it.0) != along);
            let label = Vec::from_iter(others.map(|(name, value)| format!("{name} = {value}")));
            let x = along.map_or(row.time, |name| row.constants.get(name))?;
            let [y, lower, upper] = match is_complement {
                true => [row.complement.or(Some(0.0)), row.complement_lower, row.complement_upper],
                false => [&row.estimate, &row.lower, &row.upper].map(Value::as_f64),
            };
            let y = y.unwrap_or(f64::INFINITY);
            let bounds = [lower.unwrap_or(y), upper.unwrap_or(y)];
            Some((
                label.join(", "),
                Mark { x, y, bounds, is_converged: row.converged != Some(false) },
            ))
        });
        let mut lines = grouped(marks);
        lines.iter_mut().for_each(|(_, marks)| marks.sort_by(|a, b| a.x.total_cmp(&b.x)));
        let bands = match rows[0].draws {
            Some(_) => (!is_complement).then(|| "from 5% to 95% of the draws".into()),
            None => rows[0].confidence.map(|it| format!("{} confidence at each point", level(it))),
        };
        let across = along.unwrap_or(TIME).into();
        (!lines.is_empty()).then_some(Self { property, across, bands, lines })
    }

    fn marks(&self) -> impl Iterator<Item = &Mark> {
        self.lines.iter().flat_map(|(_, marks)| marks)
    }

    fn horizontal_axis(&self) -> Axis {
        let all = sorted(self.marks().map(|mark| mark.x));
        let (low, high) = (all[0], all[all.len() - 1]);
        if low > 0.0 && high / low >= LOG_RATIO && suits_logarithm(&all) {
            return Axis::log(low, high);
        }
        Axis::linear(low, high, all.iter().all(|it| it.fract() == 0.0))
    }

    /// The axis, and whether it is logarithmic. It ends before the far ends of an interval that
    /// says next to nothing.
    fn vertical_axis(&self) -> (Axis, bool) {
        let finite = || self.marks().filter(|mark| mark.y.is_finite());
        let positive = sorted(finite().map(|mark| mark.y).filter(|&it| it > 0.0));
        let is_log = matches!(positive[..], [low, .., high] if high / low >= LOG_RATIO)
            && finite().all(|mark| mark.y >= 0.0)
            // A curve that rises from 0, or falls to it at each test, says little there.
            && (self.across != TIME || suits_logarithm(&positive));
        let shown = finite().filter(|mark| !is_log || mark.y > 0.0);
        let ends = sorted(shown.flat_map(|Mark { y, bounds, .. }| {
            bounds.map(|it| it.max(y - y.abs() / 2.0).min(y + 9.0 * y.abs()))
        }));
        let (low, high) = (*ends.first().unwrap_or(&0.0), *ends.last().unwrap_or(&1.0));
        // An axis that nearly reaches 0 shows it.
        let from = if low < high / 3.0 { low.min(0.0) } else { low };
        (if is_log { Axis::log(low, high) } else { Axis::linear(from, high, false) }, is_log)
    }

    pub(super) fn draw(&self, area: &Area) -> Drawn {
        let (vertical, is_log) = self.vertical_axis();
        let is_shown = |mark: &&Mark| mark.y.is_finite() && (mark.y > 0.0 || !is_log);
        let (area, foot) = area.split_vertically(area.dim_in_pixel().1 - 22);
        let hidden = self.marks().filter(|mark| !is_shown(mark)).count() as u64;
        let is_doubted = self.marks().filter(is_shown).any(|mark| !mark.is_converged);
        let notes = [
            self.bands.as_ref().map(|it| format!("Bands: {it}.")),
            is_doubted.then(|| "Open circles: not converged.".into()),
            (hidden > 0)
                .then(|| format!("Left out: {} at 0 or infinity.", counted(hidden, "point"))),
        ];
        let notes = Vec::from_iter(notes.into_iter().flatten()).join(" ");
        foot.draw_text(&notes, &(FONT, 14).into_font().color(&BLACK.mix(0.65)), (100, 4))?;

        let labels = self.lines.iter().map(|(label, _)| label.chars().count().min(LABEL_LENGTH));
        let legend_width = labels.max().filter(|&it| it > 0).map_or(0, |it| 45 + 8 * it as u32);
        let (area, legend) = area.split_horizontally(area.dim_in_pixel().0 - legend_width);
        let mut chart = ChartBuilder::on(&area)
            .margin(8)
            .x_label_area_size(48)
            .y_label_area_size(92)
            .build_cartesian_2d(self.horizontal_axis(), vertical)?;
        styled(&mut chart.configure_mesh())
            .x_desc(shortened(&self.across, 50))
            .y_desc(shortened(&self.property, 46))
            .axis_desc_style((FONT, 18))
            .draw()?;
        for (index, (_, marks)) in self.lines.iter().enumerate() {
            let (marks, colour) =
                (Vec::from_iter(marks.iter().filter(is_shown)), self.colour(index));
            let edge = |side: usize| marks.iter().map(move |mark| (mark.x, mark.bounds[side]));
            if let [only] = marks[..] {
                let [lower, upper] = only.bounds;
                chart.draw_series([ErrorBar::new_vertical(
                    only.x, lower, only.y, upper, colour, 7,
                )])?;
            } else if self.bands.is_some() {
                let band = Vec::from_iter(edge(0).chain(edge(1).rev()));
                chart.draw_series([Polygon::new(band, colour.mix(0.22))])?;
            }
            let line = marks.iter().map(|mark| (mark.x, mark.y));
            chart.draw_series(LineSeries::new(line, colour.stroke_width(2)))?;
            for mark in marks.iter().filter(|it| marks.len() <= MOST_MARKERS || !it.is_converged) {
                let inside = if mark.is_converged { colour } else { WHITE };
                let circle = |style| Circle::new((mark.x, mark.y), 3, style);
                chart.draw_series([circle(inside.filled()), circle(colour.stroke_width(1))])?;
            }
        }
        if legend_width > 0 { self.draw_legend(&legend) } else { Ok(()) }
    }

    fn draw_legend(&self, area: &Area) -> Drawn {
        let font = TextStyle::from((FONT, 16)).pos(Pos::new(HPos::Left, VPos::Center));
        let entries =
            self.lines.iter().enumerate().step_by(self.lines.len().div_ceil(MOST_ENTRIES));
        for ((index, (label, _)), y) in entries.zip((20..).step_by(22)) {
            area.draw(&PathElement::new([(8, y), (32, y)], self.colour(index).stroke_width(3)))?;
            area.draw_text(&shortened(label, LABEL_LENGTH), &font, (40, y))?;
        }
        Ok(())
    }

    /// More lines than the palette has colours go from its blue to its orange.
    fn colour(&self, line: usize) -> RGBColor {
        if self.lines.len() <= COLOURS.len() {
            return COLOURS[line];
        }
        let (from, to, share) = (INK, ORANGE, line as f64 / (self.lines.len() - 1) as f64);
        let mix =
            |from: u8, to: u8| (f64::from(from) * (1.0 - share) + f64::from(to) * share) as u8;
        RGBColor(mix(from.0, to.0), mix(from.1, to.1), mix(from.2, to.2))
    }
}

/// Whether the middle of some rising, positive `values` lies closer to the middle of a logarithmic axis.
fn suits_logarithm(values: &[f64]) -> bool {
    let (low, middle, high) = (values[0], values[(values.len() - 1) / 2], values[values.len() - 1]);
    let imbalance = |scale: fn(f64) -> f64| {
        ((scale(middle) - scale(low)) / (scale(high) - scale(low)) - 0.5).abs()
    };
    imbalance(seldom_maths::ln) <= imbalance(|it| it)
}

/// The distinct `values`, rising.
fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

/// `items` by their names, which stay in the order of their first use.
fn grouped<T>(items: impl Iterator<Item = (String, T)>) -> Vec<(String, Vec<T>)> {
    let mut groups: Vec<(String, Vec<T>)> = Vec::new();
    for (name, item) in items {
        match groups.iter_mut().rfind(|group| group.0 == name) {
            Some(group) => group.1.push(item),
            None => groups.push((name, vec![item])),
        }
    }
    groups
}
