//! Points with error bars, as SVG.

mod forest;
mod panels;

use std::io;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub use self::forest::{Column, Forest, Line, Mark};
pub use self::panels::{Chart, Point};

/// Okabe and Ito's colours, which stay apart for colour-blind readers. Shapes differ as well.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(213, 94, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
const SHAPES: [&[(i32, i32)]; 5] = [
    &[(-4, -2), (-2, -4), (2, -4), (4, -2), (4, 2), (2, 4), (-2, 4), (-4, 2)],
    &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
    &[(0, -5), (5, 4), (-5, 4)],
    &[(0, -5), (5, 0), (0, 5), (-5, 0)],
    &[(0, 5), (5, -4), (-5, -4)],
];
const GRID: RGBColor = RGBColor(225, 225, 225);

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// What `draw` puts on a white page of this size.
fn svg((width, height): (i32, i32), draw: impl FnOnce(&Canvas) -> Drawn) -> io::Result<String> {
    let mut svg = String::new();
    let canvas =
        SVGBackend::with_string(&mut svg, (width as u32, height as u32)).into_drawing_area();
    let drawn = canvas.fill(&WHITE).and_then(|()| draw(&canvas)).and_then(|()| canvas.present());
    drop(canvas);
    drawn.map(|()| svg).map_err(io::Error::other)
}

fn marker(area: &Canvas, (x, y): (i32, i32), style: usize, open: bool) -> Drawn {
    let colour = COLOURS[style % COLOURS.len()];
    let shape = SHAPES[style % SHAPES.len()];
    let outline: Vec<_> =
        shape.iter().chain(&shape[..1]).map(|(dx, dy)| (x + dx, y + dy)).collect();
    area.draw(&Polygon::new(outline.clone(), if open { WHITE } else { colour }))?;
    area.draw(&PathElement::new(outline, colour))
}

fn text(anchor: HPos) -> TextStyle<'static> {
    TextStyle::from(("sans-serif", 16)).pos(Pos::new(anchor, VPos::Center))
}
