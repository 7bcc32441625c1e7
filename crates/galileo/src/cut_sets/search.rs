//! The likeliest minimal cut sets of each element, from those of its inputs.

use super::Analysis;
use crate::Tree;
use crate::tree::{Gate, Id, Rule};

/// As many as a reader takes in at once. They are also all that is kept of a part of the tree
/// that shares nothing, since the likeliest sets of the top then need no others.
pub const SHOWN: usize = 10;
/// How many are kept elsewhere. The work at an `and` grows with the square of this.
const KEPT: usize = 150;
/// The events that may be copied and compared: about half a second. After that only [`SHOWN`] sets
/// are kept, and after twice as much the search gives up.
const WORK: usize = 30_000_000;

#[derive(Clone, PartialEq)]
pub struct Set {
    /// In ascending order.
    pub events: Vec<Id>,
    pub chance: f64,
}

pub struct Search<'t> {
    tree: &'t Tree,
    chances: &'t [f64],
    /// By element, whether nothing outside it reads or acts on anything below it.
    is_independent: Vec<bool>,
    /// The chance of the likeliest set that was dropped though it might have been needed.
    dropped: Option<f64>,
    work: usize,
}

impl<'t> Search<'t> {
    pub fn new(tree: &'t Tree, chances: &'t [f64]) -> Self {
        let mut is_independent = vec![false; chances.len()];
        for &id in &tree.order {
            let only_mends = |(_, rule)| matches!(rule, Rule::Inspection(_) | Rule::RepairBox(_));
            let is_own = |&input: &Id| is_independent[input] && tree[input].parents.len() == 1;
            // The empty cut set lies in every other.
            is_independent[id] = tree[id].gate() != Some(Gate::House(true))
                && tree.rules_of(id).all(only_mends)
                && tree[id].inputs.iter().all(is_own);
        }
        Self { tree, chances, is_independent, dropped: None, work: 0 }
    }

    /// The likeliest of the top's `sets`, and whether none can be missing before or among them.
    pub fn finish(&self, mut sets: Vec<Set>) -> (Vec<Set>, bool) {
        if self.is_spent() {
            return (Vec::new(), false);
        }
        sets.truncate(SHOWN);
        let least = sets.get(SHOWN - 1).map(|set| set.chance);
        (sets, self.dropped.is_none_or(|dropped| least.is_some_and(|least| least >= dropped)))
    }

    /// Adds each union of one of `ones` with one of `others` to `sets`, unless a `mutex` forbids it.
    fn join(&mut self, ones: &[Set], others: &[Set], sets: &mut Vec<Set>) {
        for (one, other) in ones.iter().flat_map(|one| others.iter().map(move |it| (one, it))) {
            let mut events = [&one.events[..], &other.events].concat();
            events.sort();
            events.dedup();
            /// Making a set costs as much as copying this many events.
            const OVERHEAD: usize = 8;
            self.work += OVERHEAD + events.len();
            let rules = events.iter().flat_map(|&id| self.tree.rules_of(id));
            let mut mutexes = Vec::from_iter(rules.filter(|it| it.1 == Rule::Mutex).map(|it| it.0));
            mutexes.sort_unstable();
            if mutexes.array_windows().all(|[one, other]| one != other) {
                sets.push(Set {
                    chance: events.iter().map(|&id| self.chances[id]).product(),
                    events,
                });
            }
        }
    }

    /// The likeliest of `sets` that hold no other, as many as the element `id` keeps.
    fn minimal(&mut self, id: Id, mut sets: Vec<Set>) -> Vec<Set> {
        // A set comes after all that it holds.
        sets.sort_by(|one, other| {
            let by_size = (one.events.len(), &one.events).cmp(&(other.events.len(), &other.events));
            other.chance.total_cmp(&one.chance).then(by_size)
        });
        let is_independent = self.is_independent[id];
        let most = if is_independent || self.work > WORK { SHOWN } else { KEPT };
        let mut kept: Vec<Set> = Vec::new();
        self.work += 1 + sets.len();
        for set in sets {
            let is_inside =
                |it: &Set| it.events.iter().all(|id| set.events.binary_search(id).is_ok());
            self.work += if is_independent { 0 } else { kept.len() };
            if is_independent || !kept.iter().any(is_inside) {
                if kept.len() == most {
                    if !is_independent {
                        self.dropped = Some(self.dropped.unwrap_or(0.0).max(set.chance));
                    }
                    break;
                }
                kept.push(set);
            }
        }
        kept
    }
}

impl Analysis for Search<'_> {
    type Sets = Vec<Set>;

    fn event(&mut self, id: Id) -> Vec<Set> {
        vec![Set { events: vec![id], chance: self.chances[id] }]
    }

    fn at_least(&mut self, id: Id, needed: usize, inputs: &[&Vec<Set>]) -> Vec<Set> {
        if needed == 1 && !self.is_spent() {
            return self.minimal(id, inputs.iter().copied().flatten().cloned().collect());
        }
        // By a number of the inputs so far, the sets that fail so many.
        let mut failing = vec![Vec::new(); needed + 1];
        failing[0].push(Set { events: Vec::new(), chance: 1.0 });
        for (done, input) in inputs.iter().enumerate() {
            let useful = (needed + done + 1).saturating_sub(inputs.len()).max(1);
            for count in (useful..=needed.min(done + 1)).rev() {
                if self.is_spent() {
                    return Vec::new();
                }
                let mut sets = std::mem::take(&mut failing[count]);
                self.join(&failing[count - 1], input, &mut sets);
                failing[count] = self.minimal(id, sets);
            }
        }
        failing.swap_remove(needed)
    }

    fn is_spent(&self) -> bool {
        self.work > 2 * WORK
    }
}
