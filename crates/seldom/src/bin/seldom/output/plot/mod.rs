//! `--plot`: an SVG page of panels, one below the other.

mod causes;
mod convergence;
mod graph;
mod measures;

use std::path::{Path, PathBuf};

use plotters::chart::MeshStyle;
use plotters::coord::Shift;
use plotters::prelude::*;
use seldom::{Diagnostic, Error, Estimate, EventImportance};

pub use self::graph::Graph;
use super::{printable, protect};

const FONT: &str = "sans-serif";
/// From the palette of Okabe and Ito, which colour-blind readers can tell apart.
const INK: RGBColor = RGBColor(0, 114, 178);
const GRID: RGBColor = RGBColor(228, 228, 228);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub enum Panel<'a> {
    /// The value against a constant or the time.
    Graph(Graph),
    /// The shares of the causes and of the components.
    Causes(&'a Estimate),
    /// How the interval narrowed, and how often each threshold was crossed.
    Convergence(&'a Estimate),
    /// The importance measures of basic events, under a title.
    Measures(&'a str, &'a [EventImportance]),
}

/// Finds what can be found wrong with the plot's file name before hours are spent.
pub fn check_file<'a>(
    path: &Path,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<(), Diagnostic> {
    protect(inputs, path)?;
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        let message = format!("cannot write {}: plots are SVG files", path.display());
        return Err(Diagnostic::error(message).with_hint("end the name with .svg"));
    }
    super::check_folder(path)
}

/// Writes the `panels`, if there are any.
pub fn write(path: &Path, panels: &[Panel]) -> Result<(), Error> {
    if panels.is_empty() {
        return Ok(());
    }
    let mut svg = String::new();
    draw(&mut svg, panels).map_err(|error| Error::Write {
        path: path.into(),
        source: std::io::Error::other(error),
    })?;
    seldom::write_file(path, svg)
}

fn draw(svg: &mut String, panels: &[Panel]) -> Drawn {
    let sizes = Vec::from_iter(panels.iter().map(|panel| match panel {
        Panel::Graph(_) => (graph::WIDTH, graph::HEIGHT),
        Panel::Causes(estimate) => causes::size(estimate),
        Panel::Measures(_, events) => measures::size(events),
        Panel::Convergence(_) => (convergence::WIDTH, convergence::HEIGHT),
    }));
    let size = sizes.iter().fold((0, 0), |all, one| (one.0.max(all.0), all.1 + one.1));
    let page = SVGBackend::with_string(svg, size).into_drawing_area();
    page.fill(&WHITE)?;
    let mut rest = page.clone();
    for (panel, (_, height)) in panels.iter().zip(sizes) {
        let area;
        (area, rest) = rest.split_vertically(height);
        let area = area.margin(10, 5, 5, 15);
        match panel {
            Panel::Graph(graph) => graph.draw(&area)?,
            Panel::Causes(estimate) => causes::draw(&area, estimate)?,
            Panel::Measures(title, events) => measures::draw(&area, title, events)?,
            Panel::Convergence(estimate) => convergence::draw(&area, estimate)?,
        }
    }
    page.present()
}

/// `text` in at most `length` characters.
fn shortened(text: &str, length: usize) -> String {
    let text = printable(text);
    match text.char_indices().nth(length - 1) {
        Some((end, _)) if text.chars().count() > length => format!("{}…", &text[..end]),
        _ => text,
    }
}

fn styled<'m, 'a, 'b, X: Ranged, Y: Ranged, B: DrawingBackend>(
    mesh: &'m mut MeshStyle<'a, 'b, X, Y, B>,
) -> &'m mut MeshStyle<'a, 'b, X, Y, B> {
    // Asking for no light lines at all sends the library into an endless loop.
    mesh.max_light_lines(1).light_line_style(GRID).bold_line_style(GRID).label_style((FONT, 16))
}
