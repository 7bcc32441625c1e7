//! A goal that is an `or` of many parts which share nothing gets a small diagram for each.
//!
//! Its probability is at most the sum of theirs, and an event changes only one of them. So a step need not look at the
//! parts that are as in the usual state.

use seldom_structure::{Diagram, Partition, Structure};

use super::event::Event;

/// With fewer parts, one diagram is as quick.
const MANY: usize = 32;

/// Some events of the goal, with the channels that change them.
pub(super) struct Part {
    pub diagram: Diagram,
    pub events: Vec<usize>,
    pub channels: Vec<usize>,
    /// About the share of the time in which one of its events has happened.
    pub touched: f64,
}

pub(super) struct Parts {
    pub all: Vec<Part>,
    /// By event, its part.
    pub of_event: Vec<usize>,
    /// By channel, its part and its place there. If it changes no event, that is the part after the last.
    pub of_channel: Vec<(usize, usize)>,
}

/// What diagrams are made from.
pub(super) struct Source<'a> {
    pub structure: &'a Structure,
    pub events: &'a [Event],
    /// By event, its first variable; then the first that belongs to none.
    pub variables: &'a [usize],
    /// By variable, about its chance, and its rank in the order.
    pub chances: &'a [f64],
    pub ranks: &'a [usize],
    pub channels: usize,
}

impl Parts {
    /// Those of `source` if they are many, and else the whole as one. Gives none if a diagram is too large.
    pub fn new(source: &Source, mut uniform: impl FnMut() -> f64) -> Option<Self> {
        let &Source { structure, events, chances, ranks, channels, .. } = source;
        let all = split(source, &mut uniform).or_else(|| {
            let diagram = Diagram::new(structure, chances, ranks, uniform)?;
            Some(vec![Part {
                diagram,
                events: (0..events.len()).collect(),
                channels: (0..channels).collect(),
                touched: 1.0,
            }])
        })?;
        let (mut of_event, mut of_channel) =
            (vec![0; events.len()], vec![(all.len(), 0); channels]);
        for (index, part) in all.iter().enumerate() {
            part.events.iter().for_each(|&it| of_event[it] = index);
            part.channels
                .iter()
                .enumerate()
                .for_each(|(place, &it)| of_channel[it] = (index, place));
        }
        Some(Self { all, of_event, of_channel })
    }

    /// The nodes of all diagrams.
    pub fn nodes(&self) -> usize {
        self.all.iter().map(|it| it.diagram.size()).sum()
    }

    /// About the sum of some `size` over the parts that a trial has touched: one by itself, and those that are so anyway.
    pub fn touched(&self, size: impl Fn(&Part) -> usize) -> f64 {
        let events = self.of_event.len() as f64;
        self.all
            .iter()
            .map(|it| size(it) as f64 * (it.touched + it.events.len() as f64 / events).min(1.0))
            .sum()
    }
}

fn split(source: &Source, mut uniform: impl FnMut() -> f64) -> Option<Vec<Part>> {
    let &Source { structure, events, variables, chances, ranks, channels } = source;
    // The coins of the start are drawn from one diagram.
    if events.len() < MANY || variables[events.len()] < chances.len() {
        return None;
    }
    // Channels are numbered after the variables.
    let mut sets = Partition::new(chances.len() + channels);
    for (event, &[first, end]) in events.iter().zip(variables.array_windows()) {
        let own = event
            .failures
            .iter()
            .map(|it| it.channel)
            .chain(event.stages.iter().map(|it| it.channel));
        (first..end).chain(own.map(|it| chances.len() + it)).for_each(|it| sets.join(first, it));
    }
    let found = Some(structure.split(&mut sets)).filter(|it| it.len() >= MANY)?;
    tracing::debug!(parts = found.len(), "the goal is an `or` of many parts");
    let (mut parts, mut part_of) = (Vec::new(), vec![None; chances.len() + channels]);
    for (structure, own) in found {
        part_of[sets.first(own[0])] = Some(parts.len());
        let (chances, ranks): (Vec<_>, Vec<_>) =
            own.iter().map(|&it| (chances[it], ranks[it])).unzip();
        let diagram = Diagram::new(&structure, &chances, &ranks, &mut uniform)?.renamed(&own);
        parts.push(Part { diagram, events: Vec::new(), channels: Vec::new(), touched: 0.0 });
    }
    for (event, &first) in variables[..events.len()].iter().enumerate() {
        // An event on which the top does not depend may go anywhere.
        let part = &mut parts[*part_of[sets.first(first)].get_or_insert(0)];
        part.events.push(event);
        part.touched = (part.touched + chances[first]).min(1.0);
    }
    for channel in 0..channels {
        part_of[sets.first(chances.len() + channel)]
            .inspect(|&it| parts[it].channels.push(channel));
    }
    Some(parts)
}
