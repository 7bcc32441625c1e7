//! The importance measures of the most critical events, as two columns of bars.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use seldom::EventImportance;
use seldom_maths::log10;

use super::{Area, Drawn, FONT, INK, shortened};
use crate::output::number::significant;

const MOST_EVENTS: usize = 20;
const NAME_LENGTH: usize = 32;
/// In pixels: the height of a bar with its gap, that of the title, the length of the longest bar,
/// and the room for the number after it.
const ROW: i32 = 26;
const TITLE: i32 = 55;
const BAR: i32 = 260;
const NUMBER: i32 = 100;

fn shown(events: &[EventImportance]) -> &[EventImportance] {
    &events[..events.len().min(MOST_EVENTS)]
}

/// Where the names end.
fn margin(events: &[EventImportance]) -> i32 {
    let lengths = shown(events).iter().map(|it| it.event.chars().count());
    20 + 9 * lengths.max().unwrap_or(0).min(NAME_LENGTH) as i32
}

pub fn size(events: &[EventImportance]) -> (u32, u32) {
    let rows = shown(events).len() as i32 + 2 + i32::from(events.len() > MOST_EVENTS);
    ((margin(events) + 2 * (BAR + NUMBER) + 20) as u32, (TITLE + ROW * rows) as u32)
}

pub fn draw(area: &Area, title: &str, events: &[EventImportance]) -> Drawn {
    let (area, left) = (area.titled(title, (FONT, 22))?, margin(events));
    let font = |side| TextStyle::from((FONT, 16)).pos(Pos::new(side, VPos::Center));
    let rows = || (2..).map(|row| row * ROW).zip(shown(events));
    for (y, it) in rows() {
        area.draw_text(&shortened(&it.event, NAME_LENGTH), &font(HPos::Right), (left - 8, y))?;
    }
    let column =
        |heading: &str, left: i32, value: fn(&EventImportance) -> f64, scale: fn(f64) -> f64| {
            area.draw_text(heading, &font(HPos::Left), (left, ROW))?;
            let longest = rows().map(|(_, it)| scale(value(it))).fold(f64::MIN_POSITIVE, f64::max);
            for (y, it) in rows() {
                let end =
                    left + ((scale(value(it)) / longest).max(0.0) * f64::from(BAR)).round() as i32;
                area.draw(&Rectangle::new([(left, y - 8), (end, y + 8)], INK.mix(0.6).filled()))?;
                area.draw_text(&significant(value(it), 3), &font(HPos::Left), (end + 8, y))?;
            }
            Drawn::Ok(())
        };
    column("Criticality", left, |it| it.criticality, |it| it)?;
    column("Risk achievement worth (log scale)", left + BAR + NUMBER, |it| it.raw, log10)?;
    if events.len() > MOST_EVENTS {
        let note = format!("The {MOST_EVENTS} most critical of {} events.", events.len());
        area.draw_text(&note, &font(HPos::Left), (left, ROW * (MOST_EVENTS as i32 + 2) + 8))?;
    }
    Ok(())
}
