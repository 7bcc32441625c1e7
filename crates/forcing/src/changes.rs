//! What differs from one state to the next. In a large model that is found without a look at all the rest.

use seldom_sim::{Forcible, Pace, Stamps};

/// The variables that are compared at once, since few differ.
const BLOCK: usize = 64;

/// The variables of the state that has been shown last.
#[derive(Clone)]
pub(crate) struct Variables {
    seen: Stamps,
    values: Vec<i32>,
}

impl Variables {
    /// They begin with these `values`.
    pub fn new(values: &[i32]) -> Self {
        Self { seen: Stamps::default(), values: values.into() }
    }

    /// Takes up those of `state`, and lets `visit` see each that has changed, in their order, with its old value.
    #[inline]
    pub fn follow<P: Forcible>(
        &mut self,
        process: &P,
        state: &P::State,
        mut visit: impl FnMut(usize, i32),
    ) {
        let now = process.variables(state);
        process.changed_variables(state, &mut self.seen, |part| {
            let blocks =
                self.values[part.clone()].chunks_mut(BLOCK).zip(now[part.clone()].chunks(BLOCK));
            for (first, (old, new)) in
                part.step_by(BLOCK).zip(blocks).filter(|(_, it)| it.0 != it.1)
            {
                for (place, (old, &new)) in
                    old.iter_mut().zip(new).enumerate().filter(|(_, it)| it.0 != it.1)
                {
                    visit(first + place, std::mem::replace(old, new));
                }
            }
        });
    }

    /// Those in which the states `one` and `other` differ.
    pub fn between<P: Forcible>(
        &mut self,
        process: &P,
        one: &P::State,
        other: &P::State,
    ) -> Vec<usize> {
        let mut changed = Vec::new();
        self.follow(process, one, |_, _| {});
        self.follow(process, other, |variable, _| changed.push(variable));
        changed
    }
}

/// The channels of some kind in the state that has been shown last.
#[derive(Clone, Default)]
pub(crate) struct Channels {
    seen: Stamps,
    /// They, in their order and by channel.
    found: Vec<usize>,
    is_found: Vec<bool>,
    added: Vec<usize>,
}

impl Channels {
    /// Those of `state` for which `is_of_kind` holds, in their order. It must give the same for any age of a clock,
    /// and at every call.
    #[inline]
    pub fn follow<P: Forcible>(
        &mut self,
        process: &P,
        state: &P::State,
        is_of_kind: impl Fn(usize, Option<Pace>) -> bool,
    ) -> &[usize] {
        self.added.clear();
        self.is_found.resize(process.channels(), false);
        process.changed_channels(state, &mut self.seen, |channel| {
            let is_found = is_of_kind(channel, process.pace(state, channel));
            if std::mem::replace(&mut self.is_found[channel], is_found) != is_found {
                set_member(&mut self.found, channel, is_found);
                self.added.extend(is_found.then_some(channel));
            }
        });
        &self.found
    }

    /// What that has given last.
    pub fn found(&self) -> &[usize] {
        &self.found
    }

    /// Those of them that were not of the kind in the state before.
    pub fn added(&self) -> &[usize] {
        &self.added
    }
}

/// Puts `item` into a sorted `set` if it `is_member`, and else takes it out.
#[inline]
pub(crate) fn set_member<T: Ord>(set: &mut Vec<T>, item: T, is_member: bool) {
    match (set.binary_search(&item), is_member) {
        (Err(place), true) => set.insert(place, item),
        (Ok(place), false) => _ = set.remove(place),
        _ => {}
    }
}

/// The places at which two rows of variables differ.
pub(crate) fn differences(one: &[i32], other: &[i32]) -> Vec<usize> {
    (0..one.len()).filter(|&it| one[it] != other[it]).collect()
}
