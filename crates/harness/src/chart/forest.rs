//! A forest plot: a line for each method on each case, and beside it a column for each figure.

use std::io;

use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use seldom_axis::Axis;

use super::{COLOURS, Canvas, Drawn, GRID, marker, svg, text};

// Pixels.
const WIDTH: i32 = 760;
/// The page grows if the names and the remarks leave less than this for the columns.
const NARROWEST: i32 = 460;
const LINE: i32 = 18;
const TOP: i32 = 8;
const BELOW: i32 = 46;
const GAP: i32 = 24;
/// Words are drawn this much lower, so that their small letters are level with a marker.
const DROP: i32 = 2;
/// The width of a letter, on the safe side.
const LETTER: i32 = 7;
/// Longer names lose their middle.
const LONGEST_NAME: usize = 44;

/// Cases with their methods, one below the other.
pub struct Forest {
    /// The figures, from the left.
    pub columns: Vec<Column>,
    /// The name of each case, with its lines.
    pub groups: Vec<(String, Vec<Line>)>,
}

/// One figure of every line.
pub struct Column {
    /// What stands below its axis.
    pub label: &'static str,
    /// Whether its axis is logarithmic. All its values are then positive.
    pub logarithmic: bool,
    /// The place of a dashed line.
    pub reference: Option<f64>,
    /// The greatest size of a value that its axis makes room for. Others are drawn at its ends.
    pub limit: f64,
}

/// One method on one case.
pub struct Line {
    /// The method.
    pub name: String,
    /// Which colour and shape it has.
    pub style: usize,
    /// Whether its markers are open.
    pub open: bool,
    /// One for each column.
    pub marks: Vec<Mark>,
    /// What stands to the right of them.
    pub remark: String,
}

/// What a line has in a column.
pub struct Mark {
    /// The place of its marker.
    pub value: Option<f64>,
    /// The ends of its bar.
    pub bar: Option<(f64, f64)>,
}

impl Forest {
    /// The drawing.
    pub fn svg(&self) -> io::Result<String> {
        let height: i32 =
            self.groups.iter().map(|(_, lines)| LINE * (lines.len() as i32 + 1)).sum();
        let longest = self.names().map(|name| name.chars().count()).max().unwrap_or(0);
        let left = 24 + LETTER * longest.min(LONGEST_NAME) as i32;
        let remarks = self.rows().map(|(_, line)| line.remark.chars().count());
        let margin = LETTER * remarks.max().unwrap_or(0) as i32;
        let room = NARROWEST.max(WIDTH - left - margin);
        let width = room / self.columns.len() as i32;
        svg((left + room + margin, TOP + height + BELOW), |canvas| {
            for (index, column) in self.columns.iter().enumerate() {
                let start = left + width * index as i32;
                let ends = (start, start + width - GAP);
                let frame = Frame { canvas, axis: self.axis(index), ends, bottom: TOP + height };
                frame.draw(column)?;
                self.rows().try_for_each(|(y, line)| frame.mark(y, line, &line.marks[index]))?;
            }
            self.draw_words(canvas, left + room - GAP / 2)
        })
    }

    fn names(&self) -> impl Iterator<Item = &String> {
        let groups = self.groups.iter();
        groups.flat_map(|(case, lines)| lines.iter().map(|line| &line.name).chain([case]))
    }

    /// The groups, each with the height of its name.
    fn places(&self) -> impl Iterator<Item = (i32, &(String, Vec<Line>))> {
        self.groups.iter().scan(TOP + LINE / 2, |next, group| {
            let below = *next + LINE * (group.1.len() as i32 + 1);
            Some((std::mem::replace(next, below), group))
        })
    }

    /// The lines, each with its height.
    fn rows(&self) -> impl Iterator<Item = (i32, &Line)> {
        self.places().flat_map(|(y, (_, lines))| (y + LINE..).step_by(LINE as usize).zip(lines))
    }

    /// The names, and the remarks from `right` on.
    fn draw_words(&self, canvas: &Canvas, right: i32) -> Drawn {
        let mut bold = text(HPos::Left);
        bold.font = bold.font.style(FontStyle::Bold);
        for (y, (case, _)) in self.places() {
            canvas.draw_text(&shortened(case), &bold, (4, y + DROP))?;
        }
        self.rows().try_for_each(|(y, line)| {
            let mut words = [(shortened(&line.name), 14), (line.remark.clone(), right)]
                .into_iter()
                .filter(|it| !it.0.is_empty());
            words.try_for_each(|(words, x)| {
                canvas.draw_text(&words, &text(HPos::Left), (x, y + DROP))
            })
        })
    }

    /// The bar of an open marker may run off it, if the bar is long beside the value.
    fn axis(&self, index: usize) -> Axis {
        let Column { logarithmic, reference, limit, .. } = self.columns[index];
        let values = self.rows().flat_map(|(_, line)| {
            let Mark { value, bar, .. } = line.marks[index];
            let is_short = |(low, high): (f64, f64)| value.is_some_and(|it| high - low <= it.abs());
            bar.filter(|&it| !line.open || is_short(it))
                .into_iter()
                .flat_map(<[f64; 2]>::from)
                .chain(value)
        });
        let ranges = values.chain(reference).map(|it| it.clamp(-limit, limit)).map(|it| (it, it));
        let (low, high) = ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((1.0, 1.0));
        match logarithmic {
            true => Axis::log(low, high.max(5.0 * low)),
            false => Axis::linear(low, high, false),
        }
    }
}

/// The box of one column.
struct Frame<'a, 'b> {
    canvas: &'a Canvas<'b>,
    axis: Axis,
    ends: (i32, i32),
    bottom: i32,
}

impl Frame<'_, '_> {
    fn x(&self, value: f64) -> i32 {
        self.axis.map(&value, self.ends)
    }

    fn draw(&self, column: &Column) -> Drawn {
        let Self { canvas, ends: (left, right), bottom, .. } = *self;
        let down = |value| [(self.x(value), TOP), (self.x(value), bottom)];
        let ticks = Vec::from_iter(self.axis.ticks());
        let longest = ticks.iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0);
        let mut free = i32::MIN;
        for (value, label) in &ticks {
            canvas.draw(&PathElement::new(down(*value), GRID))?;
            if self.x(*value) >= free {
                canvas.draw_text(label, &text(HPos::Center), (self.x(*value), bottom + 13))?;
                free = self.x(*value) + LETTER * (longest as i32 + 1);
            }
        }
        if let Some(value) = column.reference {
            canvas.draw(&DashedPathElement::new(down(value), 6, 4, BLACK))?;
        }
        canvas.draw(&Rectangle::new([(left, TOP), (right, bottom)], BLACK))?;
        canvas.draw_text(column.label, &text(HPos::Center), (left.midpoint(right), bottom + 32))
    }

    fn mark(&self, y: i32, line: &Line, mark: &Mark) -> Drawn {
        let Some(value) = mark.value else { return Ok(()) };
        let (low, high) = mark.bar.unwrap_or((value, value));
        let stroke = COLOURS[line.style % COLOURS.len()].stroke_width(2);
        self.canvas.draw(&PathElement::new([(self.x(low), y), (self.x(high), y)], stroke))?;
        marker(self.canvas, (self.x(value), y), line.style, line.open)
    }
}

fn shortened(name: &str) -> String {
    let letters = Vec::from_iter(name.chars());
    match letters.len().checked_sub(LONGEST_NAME) {
        None | Some(0) => name.into(),
        Some(excess) => {
            let (head, tail) = letters.split_at(LONGEST_NAME / 2);
            head.iter().chain(&['…']).chain(&tail[excess + 1..]).collect()
        }
    }
}
