//! Where everything lies in the memory of a state.
//!
//! A state is a block of 64-bit words: the header, the variables (two to a word), and then all
//! that is derived from them and kept up from event to event. A large one ends with the stamps
//! of [`super::state`].

use std::cell::RefCell;
use std::ops::Range;

use seldom_model::{Array, ArrayOp, Expr, Model, Semantics, VariableId};

use super::cells::Cells;
use crate::Observer;

/// The time since the start.
pub(super) const NOW: usize = 0;
/// A count of events, by which some are chosen to be checked for rest.
pub(super) const STEPS: usize = 1;
/// The importance.
pub(super) const IMPORTANCE: usize = 2;
/// Whether the goal holds.
pub(super) const GOAL: usize = 3;
/// Whether a transient run ends.
pub(super) const ENDS: usize = 4;
/// The marks whose conditions hold.
pub(super) const CONDITIONS: usize = 5;
/// The version of a state that has stamps.
pub(super) const VERSION: usize = 6;
/// The first word of the variables.
pub(super) const VARIABLES: usize = 7;

/// The words of a chunk. Smaller chunks have more stamps to compare, and larger ones more to move.
pub(super) const CHUNK: usize = 32;

/// The most children of a node of a [`Tree`].
pub(super) const FAN_OUT: usize = 8;

/// The words of a node of the tree of rates: 0, then the running sums of its children's rates.
pub(super) const SUMS: usize = FAN_OUT + 1;
/// In a leaf of that tree, a bit for each exponential clock that may enable something.
pub(super) const ARMED: usize = SUMS;
/// The size of such a node.
pub(super) const RATE_NODE: usize = ARMED + 1;

/// In a node of the tree of clocks, the earliest time at which one below it fires.
pub(super) const EARLIEST: usize = 0;
/// The channel of that clock.
pub(super) const EARLIEST_CHANNEL: usize = 1;

/// In the words of a clock with memory, when it was set.
pub(super) const SET_AT: usize = 0;
/// When it expires; minus infinity once it has fired.
pub(super) const EXPIRY: usize = 1;
/// When it fires: its expiry if it enables something, else infinity.
pub(super) const DUE: usize = 2;
/// The number of these words.
pub(super) const TIMER: usize = 3;

/// An array with more entries is searched sooner by its flags, although each write must keep them up.
const LONG_ARRAY: usize = 64;

/// A state of no more words is copied whole sooner than its changes are noted and found.
const SMALL_STATE: usize = 2048;

/// Who picks the events of a simulator.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Control {
    /// Its code, at random.
    Free,
    /// The caller.
    Forced,
    /// Either of them, as each call says.
    Either,
}

/// The layout of a model's states.
pub(super) struct Layout {
    /// The size of a state.
    pub words: usize,
    /// The channels without memory. They need no clocks: the next to fire is drawn by its rate.
    pub rates: Tree,
    /// The clocks with memory.
    pub clocks: Tree,
    /// By channel, its place among the channels of its tree.
    pub places: Vec<usize>,
    /// By clock, its first word, if it has memory.
    pub timers: Vec<Option<usize>>,
    pub control: Control,
    /// Where steps can be forced, the first of the words that keep each rate by itself, since a
    /// running sum loses a rate of 1e-20.
    pub first_rate: Option<usize>,
    /// The long arrays that are searched for an entry that is not 0, each with the first of the
    /// words that have a bit for every such entry.
    pub flags: Vec<(Array, usize)>,
    pub cells: Cells,
    /// The word of the first cell.
    pub first_cell: usize,
    /// In a large state, the word of the first stamp.
    pub first_stamp: Option<usize>,
    pub observed: Observed,
}

/// The words of the header that are derived, as expressions over variables and cells.
pub(super) struct Observed {
    pub importance: Expr,
    pub goal: Expr,
    pub ends: Expr,
    pub conditions: Expr,
}

/// Channels in a shallow tree, so that finding the next and updating one take logarithmic time.
pub(super) struct Tree {
    pub channels: Vec<usize>,
    /// The leaves first and the root last; none if there are no channels.
    pub nodes: Vec<Node>,
}

pub(super) struct Node {
    /// Its first word.
    pub word: usize,
    /// Indices into the channels for a leaf, else into the nodes.
    pub children: Range<usize>,
    pub is_leaf: bool,
}

impl Tree {
    fn new(channels: Vec<usize>, node_words: usize, next_word: &mut usize) -> Self {
        let mut nodes: Vec<Node> = Vec::new();
        let mut below = 0..channels.len();
        while below.len() > usize::from(!nodes.is_empty()) {
            let first = nodes.len();
            for start in below.clone().step_by(FAN_OUT) {
                let children = start..below.end.min(start + FAN_OUT);
                nodes.push(Node { word: *next_word, children, is_leaf: first == 0 });
                *next_word += node_words;
            }
            below = first..nodes.len();
        }
        Self { channels, nodes }
    }

    /// The first node below `node`, unless that is a leaf.
    pub fn first_child(&self, node: &Node) -> Option<&Node> {
        (!node.is_leaf).then(|| &self.nodes[node.children.start])
    }

    /// The first word of the root.
    #[inline]
    pub fn root(&self) -> Option<usize> {
        self.nodes.last().map(|root| root.word)
    }
}

/// Notes in the `words` of a state that those of the `chunk` have changed in the present version.
#[inline]
pub(super) fn stamp(words: &mut [u64], first_stamp: usize, chunk: usize) {
    words[first_stamp + chunk] = words[VERSION];
}

impl Layout {
    pub fn new(semantics: &Semantics, observer: &Observer, control: Control) -> Self {
        let model = semantics.model();
        let mut words = VARIABLES + model.variables.len().div_ceil(2);
        let timers: Vec<Option<usize>> = (model.clocks.iter())
            .map(|clock| {
                clock.distribution.rate().is_none().then(|| {
                    words += TIMER;
                    words - TIMER
                })
            })
            .collect();
        let (timed, rated): (Vec<usize>, Vec<usize>) = (0..semantics.channels().len())
            .partition(|&channel| matches!(timers.get(channel), Some(Some(_))));
        let mut places = vec![0; semantics.channels().len()];
        for channels in [&timed, &rated] {
            channels.iter().enumerate().for_each(|(place, &channel)| places[channel] = place);
        }
        let rates = Tree::new(rated, RATE_NODE, &mut words);
        let clocks = Tree::new(timed, 2, &mut words);
        let first_rate = (control != Control::Free).then_some(words);
        words += first_rate.map_or(0, |_| rates.channels.len());
        let mut flags = Vec::new();
        for array in searched_arrays(model) {
            flags.push((array, words));
            words += array.len.div_ceil(64);
        }

        let mut cells = Cells::new(model.variables.len());
        let goal = cells.cut(&observer.goal);
        let goal = cells.keep(goal);
        let shared =
            |operand: &Expr| if *operand == observer.goal { goal.clone() } else { operand.clone() };
        let ends = match &observer.ends {
            ends @ Expr::Fold(..) if *ends != observer.goal => ends.map_operands(shared),
            ends => shared(ends),
        };
        let observed = Observed {
            ends: cells.cut(&ends),
            conditions: cells.cut(&observer.conditions()),
            importance: cells.cut(&observer.importance),
            goal,
        };
        let first_cell = words;
        words += cells.exprs.len();
        let first_stamp = (words > SMALL_STATE).then(|| words.next_multiple_of(CHUNK));
        Self {
            words: first_stamp.map_or(words, |first| first + first / CHUNK),
            first_stamp,
            flags,
            rates,
            clocks,
            places,
            timers,
            control,
            first_rate,
            cells,
            first_cell,
            observed,
        }
    }

    /// The first word of `clock`, if it has memory.
    #[inline]
    pub fn timer(&self, clock: usize) -> Option<usize> {
        self.timers.get(clock).copied().flatten()
    }

    /// The words and bits that say whether `variable` is other than 0.
    #[inline]
    pub fn flags_of(&self, variable: VariableId) -> impl Iterator<Item = (usize, u64)> {
        self.flags.iter().filter_map(move |(array, first)| {
            let index = variable.checked_sub(array.first).filter(|&index| index < array.len)?;
            Some((first + index / 64, 1 << (index % 64)))
        })
    }

    /// Gives `variable` a `value` in the `words` of a state.
    #[inline]
    pub fn assign(&self, words: &mut [u64], variable: VariableId, value: i32) {
        bytemuck::cast_slice_mut(&mut words[VARIABLES..])[variable] = value;
        let note = |words: &mut [u64], word: usize| {
            self.first_stamp.inspect(|&first| stamp(words, first, word / CHUNK))
        };
        note(words, VARIABLES + variable / 2);
        for (word, mask) in self.flags_of(variable) {
            words[word] = if value == 0 { words[word] & !mask } else { words[word] | mask };
            note(words, word);
        }
    }
}

/// Whether `op` looks for the first entry of `array` that is not 0, perhaps passing over one.
pub(super) fn seeks_flag(model: &Model, op: ArrayOp, array: Array, argument: &Expr) -> bool {
    let entry = &model.variables[array.first];
    let seeks_true = (entry.lower, entry.upper, argument.constant()) == (0, 1, Some(1.0));
    op == ArrayOp::FirstExcept || op == ArrayOp::FirstEqual && seeks_true
}

/// The long arrays in which some command [`seeks_flag`].
fn searched_arrays(model: &Model) -> Vec<Array> {
    let found = RefCell::new(Vec::new());
    let note = |expr: &Expr| {
        if let Expr::OfArray(op, array, argument) = expr
            && array.len > LONG_ARRAY
            && seeks_flag(model, *op, *array, argument)
            && !found.borrow().contains(array)
        {
            found.borrow_mut().push(*array);
        }
        false
    };
    for command in &model.commands {
        command
            .assignments()
            .map(|it| &it.value)
            .chain([&command.guard])
            .for_each(|it| _ = it.contains(&note));
    }
    found.into_inner()
}
