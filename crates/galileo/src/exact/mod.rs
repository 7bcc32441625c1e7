//! Exact values of a static tree, whose leaves are independent and meet only in its gates.

mod importance;
mod leaves;
mod mean_time;

use seldom_structure::{Chance, Effort, Exact, Failure, Gate as Node, Structure};

pub use self::importance::Importance;
use crate::Tree;
use crate::tree::Gate;

/// When the top is looked at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Moment {
    /// At any time up to this one, which may be infinite.
    UpTo(f64),
    /// At this time.
    At(f64),
    /// At a random time in the long run.
    LongRun,
}

/// The probability of each leaf of a static tree at one [`Moment`].
pub struct Snapshot<'t> {
    tree: &'t Tree,
    /// By element.
    chances: Vec<Chance>,
}

impl Tree {
    /// Its leaves at `moment`; none unless they are independent, have known probabilities then, and
    /// tell whether the top counts as down.
    pub fn snapshot(&self, moment: Moment) -> Option<Snapshot<'_>> {
        let may_recover = || self.has_repairs() || self.has_negation() && self.has_lives();
        if !self.is_static() || matches!(moment, Moment::UpTo(_)) && may_recover() {
            return None;
        }
        Some(Snapshot { tree: self, chances: self.chances(moment)? })
    }

    fn chances(&self, moment: Moment) -> Option<Vec<Chance>> {
        let mut chances = vec![!Chance::ONE; self.elements.len()];
        for (id, leaf) in self.leaves() {
            chances[id] = leaf.down(moment)?;
        }
        Some(chances)
    }

    /// The gates of a static tree, with each leaf as the event of its own number.
    pub(crate) fn structure(&self) -> Structure {
        let (mut structure, mut numbers) = (Structure::default(), vec![0; self.elements.len()]);
        // The elements below the top come first.
        for &id in &self.order {
            let inputs = Vec::from_iter(self[id].inputs.iter().map(|&input| numbers[input]));
            let node = match self[id].gate() {
                None => Node::Event(id),
                Some(Gate::Or) => Node::AtLeast(1, inputs),
                Some(Gate::Voting(needed)) => Node::AtLeast(needed, inputs),
                Some(Gate::Not) => Node::Not(inputs[0]),
                Some(Gate::Xor) => {
                    let both = structure.add(Node::AtLeast(2, inputs.clone()));
                    let parts = [Node::AtLeast(1, inputs), Node::Not(both)];
                    Node::AtLeast(2, parts.map(|part| structure.add(part)).into())
                }
                Some(_) => Node::AtLeast(inputs.len(), inputs),
            };
            numbers[id] = structure.add(node);
            if id == self.top {
                break;
            }
        }
        structure
    }
}

impl Snapshot<'_> {
    /// The least and the greatest probability that the top is down. They are the same unless the
    /// diagram is too large.
    pub fn bounds(&self, effort: Effort) -> Result<[Chance; 2], Failure> {
        Ok(Exact::new(&self.tree.structure(), &self.chances, effort)?.bounds(&self.chances))
    }

    fn diagram(&self, effort: Effort) -> Result<Exact, Failure> {
        Exact::new(&self.tree.structure(), &self.chances, Effort { steps_for_bounds: 0, ..effort })
    }
}
