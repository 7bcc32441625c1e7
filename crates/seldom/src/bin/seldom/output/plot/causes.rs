//! The shares of the causes and of the components, as bars with their intervals.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use seldom::{Cause, Estimate};

use super::{Area, Drawn, FONT, GRID, INK, graph, shortened};
use crate::output::estimate::{MOST_CAUSES, headline};
use crate::output::number::{level, percent};

/// The height of a bar with its gap, and that of the title, in pixels.
const ROW: i32 = 26;
const TITLE: i32 = 55;
/// The most characters of a name, which then takes up half the width.
const NAME_LENGTH: usize = 44;

fn lists(estimate: &Estimate) -> impl Iterator<Item = (&'static str, &[Cause])> {
    let lists = [("cause", &estimate.causes), ("component", &estimate.components)];
    let lists = lists.into_iter().filter(|(_, all)| !all.is_empty());
    lists.map(|(what, all)| (what, &all[..all.len().min(MOST_CAUSES)]))
}

pub fn size(estimate: &Estimate) -> (u32, u32) {
    let rows: usize = lists(estimate).map(|(_, shown)| shown.len() + 2).sum();
    (graph::WIDTH, (TITLE + ROW * rows as i32) as u32)
}

pub fn draw(area: &Area, estimate: &Estimate) -> Drawn {
    let title = format!("{}: {}", shortened(&estimate.property, 40), headline(estimate));
    let area = area.titled(&title, (FONT, 22))?;
    let font = |side| TextStyle::from((FONT, 16)).pos(Pos::new(side, VPos::Center));
    let names = lists(estimate).flat_map(|(_, shown)| shown).map(|it| it.cause.chars().count());
    let left = 20 + 8 * names.max().unwrap_or(0).min(NAME_LENGTH) as i32;
    let width = area.dim_in_pixel().0 as i32 - left - 60;
    let x = |share: f64| left + (share.clamp(0.0, 1.0) * f64::from(width)).round() as i32;
    let mut y = ROW;
    for (what, shown) in lists(estimate) {
        let heading =
            format!("Share of each {what}, with its {} interval", level(estimate.confidence));
        area.draw_text(&heading, &font(HPos::Left), (left, y))?;
        let (top, bottom) = (y + ROW / 2, y + ROW / 2 + ROW * shown.len() as i32);
        for x in [0.0, 0.25, 0.5, 0.75, 1.0].map(x) {
            area.draw(&PathElement::new([(x, top), (x, bottom)], GRID))?;
        }
        for Cause { cause, share, lower, upper, .. } in shown {
            y += ROW;
            area.draw_text(&shortened(cause, NAME_LENGTH), &font(HPos::Right), (left - 8, y))?;
            area.draw(&Rectangle::new([(left, y - 8), (x(*share), y + 8)], INK.mix(0.6).filled()))?;
            let (from, to) = (x(*lower), x(*upper));
            let whisker =
                [(from, y - 4), (from, y + 4), (from, y), (to, y), (to, y - 4), (to, y + 4)];
            area.draw(&PathElement::new(whisker, BLACK))?;
            area.draw_text(&percent(*share), &font(HPos::Left), (to + 8, y))?;
        }
        y += 2 * ROW;
    }
    Ok(())
}
