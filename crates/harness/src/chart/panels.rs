//! Series of points at a few places along the x axis, in one or more panels.

use std::io;

use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use seldom_axis::Axis;

use super::{COLOURS, Canvas, Drawn, GRID, marker, svg, text};
use crate::unique;

// Pixels.
const WIDTH: i32 = 920;
const LEGEND: i32 = 36;
const PANEL_HEIGHT: i32 = 280;
const LEFT: i32 = 78;

/// Panels that share their labels and their legend.
#[derive(Default)]
pub struct Chart {
    /// What stands below each panel.
    pub x_label: String,
    /// What stands beside it.
    pub y_label: String,
    /// Whether the y axis is logarithmic, where it spans enough for that.
    pub logarithmic: bool,
    /// Whether each panel has a y axis of its own.
    pub own_axes: bool,
    /// The places along the x axis.
    pub ticks: Vec<String>,
    /// The height of a dashed line.
    pub reference: Option<f64>,
    /// What an open marker means.
    pub open: &'static str,
    /// What the bars mean.
    pub caption: &'static str,
    /// Titles, each with its points.
    pub panels: Vec<(String, Vec<Point>)>,
}

/// A marker with its bar.
#[derive(Default)]
pub struct Point {
    /// Its name in the legend.
    pub series: String,
    /// An index into the ticks.
    pub x: usize,
    /// Its height.
    pub y: f64,
    /// The ends of its bar.
    pub bar: (f64, f64),
    /// Whether the marker is open.
    pub open: bool,
    /// The heights that the paper gives for it.
    pub printed: Vec<f64>,
}

impl Chart {
    fn points(&self) -> impl Iterator<Item = &Point> {
        self.panels.iter().flat_map(|(_, points)| points)
    }

    /// Points that the axis has no place for, such as 0 on a logarithmic one, are left out.
    pub fn svg(&self) -> io::Result<String> {
        let series = unique(self.points().map(|point| &*point.series));
        // Half of the width has room for 20 points, and for labels of 45 characters in all.
        let longest = self.ticks.iter().map(String::len).max().unwrap_or_default();
        let crowded = self.ticks.len() * series.len() > 20 || self.ticks.len() * longest > 45;
        let columns = if crowded || self.panels.len() == 1 { 1 } else { 2 };
        let rows = self.panels.len().div_ceil(columns) as i32;
        svg((WIDTH, LEGEND + rows * PANEL_HEIGHT), |canvas| {
            self.legend(canvas, &series)?;
            let areas = canvas.margin(LEGEND, 0, 0, 0).split_evenly((rows as usize, columns));
            for ((title, points), area) in self.panels.iter().zip(&areas) {
                let axis = if self.own_axes { self.axis(points) } else { self.axis(self.points()) };
                let frame = Frame::new(area, &axis, self.ticks.len());
                self.axes(&frame, title)?;
                points.iter().try_for_each(|point| frame.point(self, point, &series))?;
            }
            Ok(())
        })
    }

    /// The bars of open points may run off it.
    fn axis<'a>(&self, points: impl IntoIterator<Item = &'a Point>) -> Axis {
        let heights = points.into_iter().flat_map(|point| {
            let bar = if point.open { [point.y; 2] } else { point.bar.into() };
            bar.into_iter().chain([point.y]).chain(point.printed.iter().copied())
        });
        let shown = heights.chain(self.reference).filter(|&it| self.shows(it)).map(|it| (it, it));
        let (low, high) = shown.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((1.0, 1.0));
        let is_log = self.logarithmic && high >= 5.0 * low;
        if is_log { Axis::log(low, high) } else { Axis::linear(low, high, false) }
    }

    fn shows(&self, height: f64) -> bool {
        height.is_finite() && (height > 0.0 || !self.logarithmic)
    }

    fn legend(&self, canvas: &Canvas, series: &[&str]) -> Drawn {
        let open = self.points().any(|point| point.open).then_some((0, self.open, true));
        let entries = series.iter().enumerate().map(|(style, &name)| (style, name, false));
        let mut x = LEFT;
        for (style, name, open) in entries.chain(open) {
            marker(canvas, (x, LEGEND / 2), style, open)?;
            canvas.draw_text(name, &text(HPos::Left), (x + 10, LEGEND / 2))?;
            x += 32 + 7 * name.chars().count() as i32;
        }
        if self.points().any(|point| !point.printed.is_empty()) {
            cross(canvas, (x, LEGEND / 2), BLACK)?;
            canvas.draw_text("paper", &text(HPos::Left), (x + 10, LEGEND / 2))?;
        }
        Ok(())
    }

    fn axes(&self, frame: &Frame, title: &str) -> Drawn {
        let Frame { area, right, top, bottom, .. } = *frame;
        let across = |value| [(LEFT, frame.y(value)), (right, frame.y(value))];
        for (value, label) in frame.axis.ticks() {
            area.draw(&PathElement::new(across(value), GRID))?;
            area.draw_text(&label, &text(HPos::Right), (LEFT - 6, frame.y(value)))?;
        }
        for (index, tick) in self.ticks.iter().enumerate().filter(|(_, tick)| !tick.is_empty()) {
            area.draw_text(tick, &text(HPos::Center), (frame.x(index as f64), bottom + 14))?;
        }
        if let Some(value) = self.reference {
            area.draw(&DashedPathElement::new(across(value), 6, 4, BLACK))?;
        }
        area.draw(&Rectangle::new([(LEFT, top), (right, bottom)], BLACK))?;
        let centre = LEFT.midpoint(right);
        area.draw_text(title, &text(HPos::Center), (centre, top - 11))?;
        area.draw_text(&self.x_label, &text(HPos::Center), (centre, bottom + 32))?;
        let upright = text(HPos::Center).transform(FontTransform::Rotate270);
        area.draw_text(&self.y_label, &upright, (14, top.midpoint(bottom)))
    }
}

/// The box of one panel.
#[derive(Clone, Copy)]
struct Frame<'a, 'b> {
    area: &'a Canvas<'b>,
    axis: &'a Axis,
    places: usize,
    right: i32,
    top: i32,
    bottom: i32,
}

impl<'a, 'b> Frame<'a, 'b> {
    fn new(area: &'a Canvas<'b>, axis: &'a Axis, places: usize) -> Self {
        let right = area.dim_in_pixel().0 as i32 - 14;
        Self { area, axis, places, right, top: 24, bottom: PANEL_HEIGHT - 46 }
    }

    fn x(&self, place: f64) -> i32 {
        LEFT + (f64::from(self.right - LEFT) * (place + 0.5) / self.places as f64).round() as i32
    }

    fn y(&self, value: f64) -> i32 {
        self.axis.map(&value, (self.bottom, self.top))
    }

    fn point(&self, chart: &Chart, point: &Point, series: &[&str]) -> Drawn {
        let style = series.iter().position(|&name| name == point.series).unwrap_or_default();
        let aside = 0.7 * ((style as f64 + 0.5) / series.len() as f64 - 0.5);
        let x = self.x(point.x as f64 + aside);
        for &height in point.printed.iter().filter(|&&height| chart.shows(height)) {
            cross(self.area, (x + 7, self.y(height)), COLOURS[style % COLOURS.len()])?;
        }
        if !chart.shows(point.y) {
            return Ok(());
        }
        let bar = [(x, self.y(point.bar.0)), (x, self.y(point.bar.1))];
        self.area.draw(&PathElement::new(bar, COLOURS[style % COLOURS.len()]))?;
        marker(self.area, (x, self.y(point.y)), style, point.open)
    }
}

fn cross(area: &Canvas, at: (i32, i32), colour: RGBColor) -> Drawn {
    area.draw(&Cross::new(at, 3, colour.stroke_width(2)))
}
