//! The parts of an `or` that share no event.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::{Gate, Partition, Structure};

/// What a gate that is needed turns out to be.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    Constant(bool),
    /// It depends on this event, and on others of its set.
    Event(usize),
}

impl Structure {
    /// The inputs of the top `or`, gathered into structures whose `or` is this one; none if one of them always holds.
    /// No two have events from one of the `sets`, which it joins as far as the gates do. Each comes with the events
    /// that its own stand for.
    pub fn split(&self, sets: &mut Partition) -> Vec<(Self, Vec<usize>)> {
        let (gates, [is_input, is_inner]) = (self.gates(), self.below_top());
        let mut contents = vec![Content::Constant(false); gates.len()];
        let holding = |inputs: &[usize], contents: &[Content]| {
            inputs.iter().filter(|&&it| contents[it] == Content::Constant(true)).count()
        };
        for gate in (0..gates.len()).filter(|&it| is_inner[it]) {
            contents[gate] = match &gates[gate] {
                Gate::Event(event) => Content::Event(*event),
                Gate::Not(_) => Content::Constant(false),
                Gate::AtLeast(needed, inputs) => {
                    let events = inputs.iter().filter_map(|&it| contents[it].event());
                    let joined = events.reduce(|one, other| {
                        sets.join(one, other);
                        one
                    });
                    joined.map_or(
                        Content::Constant(holding(inputs, &contents) >= *needed),
                        Content::Event,
                    )
                }
            };
            if is_input[gate] && contents[gate] == Content::Constant(true) {
                return Vec::new();
            }
        }
        // By the first of a set: the gates, the events and the inputs of the top of its part.
        let mut parts = BTreeMap::<usize, (Self, Vec<usize>, Vec<usize>)>::new();
        let (mut numbers, mut places) = (vec![0; gates.len()], FxHashMap::default());
        for (gate, event) in (0..gates.len()).filter_map(|it| Some((it, contents[it].event()?))) {
            let (part, events, top) = parts.entry(sets.first(event)).or_default();
            numbers[gate] = part.add(match &gates[gate] {
                Gate::AtLeast(needed, inputs) => {
                    let open = inputs.iter().filter(|&&it| contents[it].event().is_some());
                    Gate::AtLeast(
                        needed.saturating_sub(holding(inputs, &contents)),
                        open.map(|&it| numbers[it]).collect(),
                    )
                }
                _ => Gate::Event(*places.entry(event).or_insert_with(|| {
                    events.push(event);
                    events.len() - 1
                })),
            });
            top.extend(is_input[gate].then_some(numbers[gate]));
        }
        let whole = |(mut part, events, top): (Self, _, _)| {
            part.add(Gate::AtLeast(1, top));
            (part, events)
        };
        parts.into_values().map(whole).collect()
    }

    /// By gate, whether it is an input of the top once every `or` just below that is opened, and whether it is or
    /// lies below such an input.
    fn below_top(&self) -> [Vec<bool>; 2] {
        let [mut is_input, mut is_inner] = [(); 2].map(|()| vec![false; self.gates().len()]);
        is_input[self.top()] = true;
        for (gate, own) in self.gates().iter().enumerate().rev() {
            let is_opened =
                matches!(own, Gate::AtLeast(1, _)) && std::mem::take(&mut is_input[gate]);
            is_inner[gate] |= is_input[gate];
            for &input in if let Gate::AtLeast(_, inputs) = own { &inputs[..] } else { &[] } {
                is_input[input] |= is_opened;
                is_inner[input] |= is_inner[gate];
            }
        }
        [is_input, is_inner]
    }
}

impl Content {
    fn event(self) -> Option<usize> {
        if let Self::Event(event) = self { Some(event) } else { None }
    }
}
