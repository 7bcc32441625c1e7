//! Closed forms for exponential times, which keep their digits where they are small.

use seldom_maths::{exp, exp_m1};
use seldom_structure::Chance;

pub const NEVER: Chance = Chance { yes: 0.0, no: 1.0 };

/// That a life has ended with this cumulative `hazard`.
pub fn ended(hazard: f64) -> Chance {
    Chance { yes: -exp_m1(-hazard), no: exp(-hazard) }
}

/// The mean part of `time` that something lasts which ends at `rate`.
pub fn lasting(rate: f64, time: f64) -> f64 {
    if rate > 0.0 { ended(rate * time).yes / rate } else { time }
}

/// Of two exponential times with these `rates`, one after the other: that the first still runs at
/// `time`, that the second does, and that both have ended.
pub fn in_turn([first, second]: [f64; 2], time: f64) -> [f64; 3] {
    let (slower, faster) = (first.min(second), first.max(second));
    let overlap = exp(-slower * time) * lasting(faster - slower, time);
    [exp(-first * time), first * overlap, (ended(slower * time).yes - slower * overlap).max(0.0)]
}
