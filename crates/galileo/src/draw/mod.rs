//! A tree as an SVG drawing, in the symbols of IEC 61025.

mod layout;
mod symbol;

use std::fmt::Write;

use seldom_source::printable;

use crate::Tree;
use layout::{Node, Shown};

/// The room of one element, in pixels.
const COLUMN: f64 = 124.0;
const ROW: f64 = 132.0;
const MARGIN: f64 = 16.0;
/// The box that holds a name.
const BOX_WIDTH: f64 = 112.0;
const BOX_HEIGHT: f64 = 34.0;
/// The characters that fit in one of its two lines.
const LINE: usize = 15;
/// From the top of the box to that of the symbol, to its bottom, and to the line above the inputs.
const SYMBOL_TOP: f64 = 44.0;
const SYMBOL_BOTTOM: f64 = 84.0;
const BUS: f64 = 112.0;
const CAPTION_WIDTH: f64 = 560.0;
const CAPTION_HEIGHT: f64 = 28.0;

/// The colours are Okabe and Ito's, which colour-blind readers can tell apart.
const STYLE: &str = "text{font:12px sans-serif;text-anchor:middle;fill:#111}\
    .note{font-size:10px;fill:#555}.caption{text-anchor:start;fill:#555}\
    path,rect,circle{stroke:#333;stroke-width:1.2;fill:#fff}.wire{fill:none}.page{stroke:none}\
    .gate{fill:#d6e9f5}.rule{fill:#eee;stroke-dasharray:4 2}.single{fill:#fbe3c2;stroke:#d55e00}";

impl Tree {
    /// The tree as SVG, with the top above and the rules below it. A gate is drawn once, and
    /// elsewhere as a triangle. Of a large tree only the upper part is drawn.
    pub fn draw(&self) -> String {
        let single = self.single_points();
        let nodes = layout::of(self);
        let extent = |of: fn(&Node) -> f64| nodes.iter().map(of).fold(0.0, f64::max) + 1.0;
        let width = (extent(|node| node.column) * COLUMN).max(CAPTION_WIDTH) + 2.0 * MARGIN;
        let height = extent(|node| node.row as f64) * ROW + CAPTION_HEIGHT + MARGIN;
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\">\n<style>{STYLE}</style>\n\
             <rect class=\"page\" width=\"{width}\" height=\"{height}\"/>\n"
        );
        for node in &nodes {
            let (x, y) = (MARGIN + (node.column + 0.5) * COLUMN, MARGIN + node.row as f64 * ROW);
            let _ = write!(svg, "<g transform=\"translate({x} {y})\">");
            for &input in &node.inputs {
                let across = (nodes[input].column - node.column) * COLUMN;
                let _ = write!(
                    svg,
                    "<path class=\"wire\" d=\"M0 {SYMBOL_TOP}V{BUS}H{across}V{ROW}\"/>"
                );
            }
            svg += &match node.shown {
                Shown::Whole(id) => {
                    let is_single = single.contains(&id);
                    name_box(&self[id].name, is_single) + &symbol::of(&self[id], is_single)
                }
                Shown::Transfer(id) => name_box(&self[id].name, false) + &symbol::transfer(),
                Shown::More(count) => {
                    name_box(&format!("{count} more"), false) + &symbol::transfer()
                }
            };
            svg += "</g>\n";
        }
        let has_triangle = nodes.iter().any(|node| !matches!(node.shown, Shown::Whole(_)));
        let caption = [
            (!single.is_empty()).then_some("Orange: a single point of failure."),
            has_triangle.then_some("Triangle: drawn elsewhere, or left out for room."),
        ];
        let (caption, y) =
            (Vec::from_iter(caption.into_iter().flatten()).join(" "), height - MARGIN);
        let _ = writeln!(
            svg,
            "<text class=\"caption\" x=\"{MARGIN}\" y=\"{y}\">{caption}</text>\n</svg>"
        );
        svg
    }
}

fn name_box(name: &str, is_single: bool) -> String {
    let (left, class) = (-BOX_WIDTH / 2.0, if is_single { "single" } else { "name" });
    let mut svg = format!(
        "<title>{}</title><path class=\"wire\" d=\"M0 {BOX_HEIGHT}V{SYMBOL_TOP}\"/>\
         <rect class=\"{class}\" x=\"{left}\" width=\"{BOX_WIDTH}\" height=\"{BOX_HEIGHT}\" rx=\"3\"/>",
        escaped(name)
    );
    let mut characters = Vec::from_iter(name.chars());
    if characters.len() > 2 * LINE {
        characters.splice(LINE..characters.len() - LINE + 1, ['…']);
    }
    let baselines: &[f64] = if characters.len() > LINE { &[14.0, 28.0] } else { &[21.0] };
    let end = characters.len().min(LINE);
    let mut ends = (characters.len() - end..=end).rev().filter(|_| baselines.len() > 1);
    let lines = characters.split_at(ends.find(|&at| characters[at] == ' ').unwrap_or(end));
    for (line, y) in <[_; 2]>::from(lines).into_iter().zip(baselines) {
        let _ = write!(svg, "<text y=\"{y}\">{}</text>", escaped(String::from_iter(line).trim()));
    }
    svg
}

/// `text` as the content of an XML element.
fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
