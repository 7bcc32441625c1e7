//! A region as `and`s and `or`s, with its negations pushed down to the variables.

use super::Failure;
use super::bdd::Edge;
use super::budget::Budget;
use super::order::Region;

/// A gate, or a literal if it has no inputs.
pub struct Part {
    pub is_and: bool,
    pub inputs: Vec<usize>,
    /// The least and the greatest level of the variables below it.
    pub first: usize,
    pub last: usize,
}

/// The negation of the variable at each level and that variable, then the gates, each after its inputs.
pub struct Monotone {
    pub parts: Vec<Part>,
    pub top: usize,
}

impl Monotone {
    /// The top of `region`, or its negation, where the variables are at these `levels`.
    pub fn of(
        region: &Region,
        levels: &[u32],
        is_negated: bool,
        budget: &mut Budget,
    ) -> Result<Self, Failure> {
        /// A vote of k among n takes some k times n gates. These take about 200 MB.
        const MOST_PARTS: usize = 1 << 21;
        let top = Edge::to(region.size() - 1).flipped(is_negated);
        let mut is_read = vec![false; 2 * region.size()];
        is_read[top.0 as usize] = true;
        let gates = (levels.len()..region.size()).zip(&region.gates).flat_map(|(term, gate)| {
            [false, true].map(|is_negated| (Edge::to(term).flipped(is_negated), gate))
        });
        for (edge, (_, inputs)) in gates.clone().rev() {
            if is_read[edge.0 as usize] {
                inputs
                    .iter()
                    .for_each(|it| is_read[it.flipped(edge.is_negated()).0 as usize] = true);
            }
        }

        let literal = |it| Part { is_and: false, inputs: Vec::new(), first: it / 2, last: it / 2 };
        let mut all = Self { parts: (0..2 * levels.len()).map(literal).collect(), top: 0 };
        // By edge of the region.
        let mut parts =
            Vec::from_iter(levels.iter().flat_map(|&it| [1, 0].map(|sign| 2 * it as usize + sign)));
        parts.resize(is_read.len(), 0);
        for (edge, (needed, inputs)) in gates.filter(|it| is_read[it.0.0 as usize]) {
            let spare = inputs.len() + 1 - needed;
            let size = 2 * spare * needed;
            if all.parts.len() + size > MOST_PARTS {
                return Err(Failure::TooLarge);
            }
            budget.spend(10 * size)?;
            let inputs = inputs.iter().map(|it| parts[it.flipped(edge.is_negated()).0 as usize]);
            parts[edge.0 as usize] =
                all.at_least(if edge.is_negated() { spare } else { *needed }, inputs.collect());
        }
        Ok(Self { top: parts[top.0 as usize], ..all })
    }

    fn at_least(&mut self, needed: usize, mut inputs: Vec<usize>) -> usize {
        if needed == 1 || needed == inputs.len() {
            return self.add(needed > 1, inputs);
        }
        // In the order in which they become known, so that only their count has to be remembered.
        inputs.sort_by_key(|&it| self.parts[it].last);
        // By count, that more than so many of the inputs so far hold.
        let mut more_than = Vec::new();
        for (done, &input) in inputs.iter().enumerate() {
            for count in ((needed + done).saturating_sub(inputs.len())..needed.min(done + 1)).rev()
            {
                let with = match count {
                    0 => input,
                    _ => self.add(true, vec![input, more_than[count - 1]]),
                };
                match more_than.get_mut(count) {
                    Some(without) => *without = self.add(false, vec![with, *without]),
                    None => more_than.push(with),
                }
            }
        }
        more_than[needed - 1]
    }

    fn add(&mut self, is_and: bool, inputs: Vec<usize>) -> usize {
        let first = inputs.iter().map(|&it| self.parts[it].first).fold(usize::MAX, usize::min);
        let last = inputs.iter().map(|&it| self.parts[it].last).fold(0, usize::max);
        self.parts.push(Part { is_and, inputs, first, last });
        self.parts.len() - 1
    }
}
