//! Nested and, or and k-of-n gates over components.

use std::fmt;
use std::ops::Range;

use rand::RngExt;

use super::Random;

/// The most inputs that a gate waits for. Few systems have more than threefold redundancy.
const MOST_NEEDED: usize = 4;
/// The most gates below one gate.
const MOST_BRANCHES: usize = 5;
/// The most components of a system that works as long as any of them does.
const MOST_IN_PARALLEL: usize = 7;

#[derive(Clone, Debug)]
pub enum Goal {
    /// The component of this index is down.
    Down(usize),
    /// At least so many of the inputs hold.
    AtLeast(usize, Vec<Goal>),
}

impl Goal {
    /// One in which each of the components stands once.
    pub fn draw(random: &mut Random, components: Range<usize>) -> Self {
        let size = components.len();
        if size == 1 {
            return Self::Down(components.start);
        }
        // The fewer the components, the likelier they are one group under one gate.
        let is_group = random.random_bool((2.0 / size as f64).max(0.1));
        let count = if is_group { size } else { random.random_range(2..=size.min(MOST_BRANCHES)) };
        let mut ends = rand::seq::index::sample(random, size - 1, count - 1).into_vec();
        ends.push(size - 1);
        ends.sort_unstable();
        let mut start = components.start;
        let mut inputs = Vec::new();
        for end in ends.into_iter().map(|last| components.start + last + 1) {
            inputs.push(Self::draw(random, start..end));
            start = end;
        }
        // Groups are mostly redundant, and their failures mostly alternatives.
        let is_or = random.random_bool(if is_group { 0.2 } else { 0.6 });
        let needed = if is_or { 1 } else { random.random_range(2..=count.min(MOST_NEEDED)) };
        Self::AtLeast(needed, inputs)
    }

    /// Likewise, of a system that is designed to have few small cut sets: the safest of some draws.
    pub fn redundant(random: &mut Random, size: usize) -> Self {
        if size <= MOST_IN_PARALLEL && random.random_bool(0.15) {
            return Self::group(size, size);
        }
        let risk = |goal: &Self| goal.probability(&vec![1e-3; size]);
        let [first, others @ ..] = [(); 3].map(|()| Self::draw(random, 0..size));
        others.into_iter().fold(first, |best, it| if risk(&it) < risk(&best) { it } else { best })
    }

    /// That `needed` of the first `size` components are down.
    pub fn group(needed: usize, size: usize) -> Self {
        if size == 1 {
            Self::Down(0)
        } else {
            Self::AtLeast(needed, (0..size).map(Self::Down).collect())
        }
    }

    pub fn holds(&self, is_down: &impl Fn(usize) -> bool) -> bool {
        match self {
            Self::Down(component) => is_down(*component),
            Self::AtLeast(needed, inputs) => {
                inputs.iter().filter(|input| input.holds(is_down)).count() >= *needed
            }
        }
    }

    /// Its probability, given that of each component, if they are independent and stand once.
    pub fn probability(&self, down: &[f64]) -> f64 {
        match self {
            Self::Down(component) => down[*component],
            Self::AtLeast(needed, inputs) => {
                at_least(*needed, inputs.iter().map(|input| input.probability(down)))
            }
        }
    }
}

/// The probability that so many of some independent events happen, or more. Only positive terms are
/// added, so a small result keeps its digits.
pub fn at_least(needed: usize, events: impl IntoIterator<Item = f64>) -> f64 {
    // By the number that happen; the last is for that many or more.
    let mut chances = vec![0.0; needed + 1];
    chances[0] = 1.0;
    for happens in events {
        for count in (0..needed).rev() {
            chances[count + 1] += chances[count] * happens;
            chances[count] *= 1.0 - happens;
        }
    }
    chances[needed]
}

/// As a condition in IOSA.
impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (needed, inputs) = match self {
            Self::Down(component) => return write!(f, "down{component}"),
            Self::AtLeast(needed, inputs) => (*needed, inputs),
        };
        let terms: Vec<_> = inputs.iter().map(Self::to_string).collect();
        match needed {
            1 => write!(f, "({})", terms.join(" | ")),
            _ if needed == terms.len() => write!(f, "({})", terms.join(" & ")),
            _ => write!(f, "(({} ? 1 : 0) >= {needed})", terms.join(" ? 1 : 0) + (")),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn the_probability_is_the_sum_over_the_states_of_the_goal() {
        let down = [0.3, 1e-9, 0.02, 1e-4, 0.9, 1e-12, 1e-6, 0.5];
        let chance = |state: u32| -> f64 {
            let factor = |(i, &p): (usize, &f64)| if state >> i & 1 == 1 { p } else { 1.0 - p };
            down.iter().enumerate().map(factor).product()
        };
        let mut random = Random::seed_from_u64(1);
        for _ in 0..100 {
            let goal = Goal::draw(&mut random, 0..down.len());
            let sum: f64 =
                (0..256).filter(|&state| goal.holds(&|i| state >> i & 1 == 1)).map(chance).sum();
            assert!((goal.probability(&down) / sum - 1.0).abs() < 1e-12, "{goal}");
        }
    }
}
