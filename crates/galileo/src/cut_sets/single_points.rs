//! The cut sets of one leaf.

use std::collections::{BTreeMap, BTreeSet};

use super::Analysis;
use crate::tree::Id;

#[derive(Default)]
pub struct SinglePoints {
    work: usize,
}

impl Analysis for SinglePoints {
    /// Whether an element is down while all leaves work, and the leaves that change this alone.
    type Sets = (bool, BTreeSet<Id>);

    fn event(&mut self, id: Id) -> Self::Sets {
        (false, BTreeSet::from([id]))
    }

    fn at_least(&mut self, _: Id, needed: usize, inputs: &[&Self::Sets]) -> Self::Sets {
        let (down, mut counts) = (inputs.iter().filter(|input| input.0).count(), BTreeMap::new());
        for (is_down, leaves) in inputs {
            for &leaf in leaves {
                let count = counts.entry(leaf).or_insert(down);
                *count = if *is_down { *count - 1 } else { *count + 1 };
            }
        }
        self.work += 1 + counts.len();
        counts.retain(|_, count| (*count >= needed) != (down >= needed));
        (down >= needed, counts.into_keys().collect())
    }

    fn not(&mut self, (is_down, leaves): &Self::Sets) -> Self::Sets {
        (!is_down, leaves.clone())
    }

    fn is_spent(&self) -> bool {
        /// A few seconds, which only a chain of thousands of dependencies can take.
        const WORK: usize = 20_000_000;
        self.work > WORK
    }
}
