//! The parts of an `or` that share no event.

use crate::{Gate, Partition, Structure};

impl Structure {
    /// The inputs of the top `or`, gathered into structures whose `or` is this one. No two have events from one of
    /// the `sets`, which it joins as far as the gates do. Each comes with the events that its own stand for.
    pub fn split(&self, sets: &mut Partition) -> Vec<(Self, Vec<usize>)> {
        let gates = self.gates();
        // Whether a gate is an input of the top `or` or of an `or` among those, and whether it lies below another gate.
        let (mut is_input, mut is_inner) = (vec![false; gates.len()], vec![false; gates.len()]);
        is_input[self.top()] = true;
        for (gate, own) in gates.iter().enumerate().rev() {
            let Gate::AtLeast(needed, inputs) = own else { continue };
            let passes_on = *needed == 1 && std::mem::take(&mut is_input[gate]);
            is_inner[gate] |= is_input[gate];
            for &input in inputs {
                is_input[input] |= passes_on;
                is_inner[input] |= is_inner[gate];
            }
        }
        // By gate that is needed, one of its events.
        let mut events = vec![None; gates.len()];
        for gate in (0..gates.len()).filter(|&it| is_input[it] || is_inner[it]) {
            events[gate] = match &gates[gate] {
                Gate::Event(event) => Some(*event),
                Gate::AtLeast(_, inputs) => {
                    inputs.iter().filter_map(|&it| events[it]).reduce(|one, other| {
                        sets.join(one, other);
                        one
                    })
                }
                Gate::Not(_) => None,
            };
            // A constant belongs to no part.
            if events[gate].is_none() {
                return Vec::new();
            }
        }
        let mut parts = std::collections::BTreeMap::<usize, (Self, Vec<usize>, Vec<usize>)>::new();
        let (mut numbers, mut places) = (vec![0; gates.len()], rustc_hash::FxHashMap::default());
        for (gate, event) in events.into_iter().enumerate().filter_map(|it| Some((it.0, it.1?))) {
            let (part, own_events, top) = parts.entry(sets.first(event)).or_default();
            numbers[gate] = part.add(match &gates[gate] {
                Gate::AtLeast(needed, inputs) => {
                    Gate::AtLeast(*needed, inputs.iter().map(|&it| numbers[it]).collect())
                }
                _ => Gate::Event(*places.entry(event).or_insert_with(|| {
                    own_events.push(event);
                    own_events.len() - 1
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
}
