//! Why the goal is reached: the causes that the value is shared among.
//!
//! A cause is a minimal cut set of the state in which a trial scores. Where those are too many, it is
//! the alternative of the goal that holds; and where that is always the same, the step into the goal.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use seldom_importance::Votes;
use seldom_model::{Expr, Model, Type, VariableId};
use seldom_structure::Gate;
use serde::{Deserialize, Serialize};

/// The most causes, and the most components, that get a share of their own: a screenful.
const MOST: usize = 20;
/// The share of the value that so many cut sets must have, for cut sets to be the causes.
const COVERED: f64 = 0.9;
/// The causes that get a path.
const WITH_PATH: usize = 3;
/// The last events of a path that are kept.
const PATH: usize = 24;

/// What a part of the value can be put down to.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Label {
    /// The parts of the goal that hold, and suffice.
    CutSet(Vec<usize>),
    Alternative(usize),
    /// The channel that has led into the goal; none for the start.
    Step(Option<usize>),
    /// A part of the goal that is in the cut set.
    Component(usize),
}

/// The causes and components that runs keep a sum for, in this order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Explanation {
    /// The causes. The last stands for all that the pilot runs have not met, or not often.
    pub causes: Vec<Cause>,
    /// The components.
    pub components: Vec<Cause>,
}

/// A cause or a component.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cause {
    label: Option<Label>,
    /// It, in the model's names.
    pub name: String,
    /// The times and the changes of a way to the goal, drawn in proportion to its weight.
    pub path: Vec<(f64, String)>,
}

impl Explanation {
    pub(crate) fn sums(&self) -> usize {
        self.causes.len() + self.components.len()
    }

    /// The sums that a score with these `labels` adds to.
    pub(crate) fn sums_of(&self, labels: &[Label]) -> impl Iterator<Item = usize> {
        let has = |it: &Cause| it.label.as_ref().is_some_and(|label| labels.contains(label));
        let cause = self.causes.iter().position(has).unwrap_or(self.causes.len().saturating_sub(1));
        let components = (self.causes.len()..).zip(&self.components).filter(move |it| has(it.1));
        components.map(|it| it.0).chain((!self.causes.is_empty()).then_some(cause))
    }
}

/// The events that a trial has made.
#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    /// The channel that has last led into the goal.
    entry: Option<usize>,
    /// The last of them, in pilot runs.
    events: Vec<Arc<Event>>,
}

#[derive(Debug)]
struct Event {
    time: f64,
    channel: usize,
    changes: Vec<(VariableId, i32)>,
}

impl History {
    /// Adds an event that `enters` the goal if it leads there, with the `states` before and after it.
    pub fn add(
        &mut self,
        channel: usize,
        time: f64,
        enters: bool,
        states: Option<(&[i32], &[i32])>,
    ) {
        self.entry = if enters { Some(channel) } else { self.entry };
        if let Some((before, after)) = states.filter(|it| it.0 != it.1) {
            let changes =
                (0..after.len()).filter(|&it| before[it] != after[it]).map(|it| (it, after[it]));
            self.events.drain(..self.events.len().saturating_sub(PATH - 1));
            self.events.push(Arc::new(Event { time, channel, changes: changes.collect() }));
        }
    }
}

/// What pilot runs have scored under each label, with a history drawn in proportion to that.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sightings(BTreeMap<Label, (f64, History)>);

impl Sightings {
    pub fn note(&mut self, labels: &[Label], history: &History, scored: f64, uniform: f64) {
        for label in labels {
            let (total, kept) = self.0.entry(label.clone()).or_default();
            *total += scored;
            if uniform * *total < scored {
                kept.clone_from(history);
            }
        }
    }

    /// The labels of one kind with their scores, the largest first.
    fn ranked(&self, is_of_kind: impl Fn(&Label) -> bool) -> Vec<(&Label, f64, &History)> {
        let mut ranked: Vec<_> = self
            .0
            .iter()
            .filter(|it| is_of_kind(it.0))
            .map(|(it, seen)| (it, seen.0, &seen.1))
            .collect();
        ranked.sort_by(|one, other| other.1.total_cmp(&one.1));
        ranked
    }
}

/// Tells the labels of a state.
#[derive(Clone)]
pub(crate) struct Explainer {
    goal: Votes,
    /// The gates of which any one makes the goal hold.
    alternatives: Vec<usize>,
}

impl Explainer {
    pub fn new(goal: Votes) -> Self {
        let (mut alternatives, mut open) = (Vec::new(), vec![goal.structure.top()]);
        let mut seen = BTreeSet::new();
        while let Some(gate) = open.pop() {
            match &goal.structure.gates()[gate] {
                _ if !seen.insert(gate) => {}
                Gate::AtLeast(1, inputs) => open.extend(inputs.iter().rev()),
                _ => alternatives.push(gate),
            }
        }
        Self { goal, alternatives }
    }

    /// Those of a score in `state`. If several alternatives hold, the smallest cut set counts.
    pub fn labels(&self, state: &[i32], history: &History) -> Vec<Label> {
        let holds = |leaf: usize| self.goal.leaves[leaf].value(state) == Ok(0.0);
        let cut_set = |(index, &gate)| Some((index, self.goal.structure.cut_set(gate, &holds)?));
        let found = self.alternatives.iter().enumerate().filter_map(cut_set);
        let mut labels = vec![Label::Step(history.entry)];
        if let Some((index, cut_set)) = found.min_by_key(|it| it.1.len()) {
            labels.extend(cut_set.iter().map(|&leaf| Label::Component(leaf)));
            labels.extend([Label::Alternative(index), Label::CutSet(cut_set)]);
        }
        labels
    }

    /// The causes among the `sightings`, in the words of `model` and with the `name` of each channel.
    pub fn explain(
        &self,
        sightings: &Sightings,
        model: &Model,
        name: &dyn Fn(usize) -> String,
    ) -> Explanation {
        let steps = sightings.ranked(|it| matches!(it, Label::Step(_)));
        let total: f64 = steps.iter().map(|it| it.1).sum();
        let cut_sets = sightings.ranked(|it| matches!(it, Label::CutSet(_)));
        let alternatives = sightings.ranked(|it| matches!(it, Label::Alternative(_)));
        let is_covered = cut_sets.iter().take(MOST).map(|it| it.1).sum::<f64>() >= COVERED * total;
        let causes = match () {
            () if is_covered && self.goal.leaves.len() > 1 => cut_sets,
            () if alternatives.len() > 1 => alternatives,
            () => steps,
        };
        let in_goal = self.goal.leaves.iter().flat_map(Expr::variables).collect();
        let cause = |(rank, &(label, _, history)): (usize, &(&Label, f64, &History))| {
            let shows_path = rank < WITH_PATH && !matches!(label, Label::Component(_));
            let step = |event: &Arc<Event>| (event.time, event.describe(model, &in_goal, name));
            let path = history.events.iter().filter(|_| shows_path).map(step).collect();
            Cause { label: Some(label.clone()), name: self.name(label, model, name), path }
        };
        let others = Cause { label: None, name: "all others".into(), path: Vec::new() };
        let components =
            sightings.ranked(|it| self.goal.leaves.len() > 1 && matches!(it, Label::Component(_)));
        Explanation {
            causes: causes.iter().take(MOST).enumerate().map(cause).chain([others]).collect(),
            components: components.iter().take(MOST).enumerate().map(cause).collect(),
        }
    }

    fn name(&self, label: &Label, model: &Model, channel: &dyn Fn(usize) -> String) -> String {
        match label {
            Label::CutSet(leaves) => {
                Vec::from_iter(leaves.iter().map(|&it| self.leaf(it, model))).join(" & ")
            }
            Label::Alternative(index) => self.gate(self.alternatives[*index], model),
            Label::Step(step) => step.map_or("the start".into(), channel),
            Label::Component(leaf) => self.leaf(*leaf, model),
        }
    }

    fn gate(&self, gate: usize, model: &Model) -> String {
        match &self.goal.structure.gates()[gate] {
            Gate::Event(leaf) => self.leaf(*leaf, model),
            Gate::Not(input) => format!("not {}", self.gate(*input, model)),
            Gate::AtLeast(needed, inputs) => {
                let mut names =
                    Vec::from_iter(inputs.iter().take(4).map(|&it| self.gate(it, model)));
                names.extend((inputs.len() > 4).then(|| format!("... {} in all", inputs.len())));
                format!("{needed} of ({})", names.join(", "))
            }
        }
    }

    /// A part of the goal, as `pump`, `!up` or `queue >= 5`; by its variables if it has several.
    fn leaf(&self, leaf: usize, model: &Model) -> String {
        let (distance, read) =
            (&self.goal.leaves[leaf], Vec::from_iter(self.goal.leaves[leaf].variables()));
        let [id] = read[..] else {
            return Vec::from_iter(read.iter().map(|&it| &*model.variables[it].name)).join("/");
        };
        let (variable, mut state) = (&model.variables[id], model.initial_state());
        let values = variable.lower..=variable.upper.min(variable.lower.saturating_add(100_000));
        let holding = Vec::from_iter(values.clone().filter(|&value| {
            state[id] = value;
            distance.value(&state) == Ok(0.0)
        }));
        let (name, is_range) =
            (&variable.name, holding.array_windows().all(|[one, next]| one + 1 == *next));
        match (variable.kind, &holding[..]) {
            (Type::Bool, [0]) => format!("!{name}"),
            (Type::Int, [only]) => format!("{name} = {only}"),
            (Type::Int, [first, .., last]) if is_range && last == values.end() => {
                format!("{name} >= {first}")
            }
            (Type::Int, [first, .., last]) if is_range && first == values.start() => {
                format!("{name} <= {last}")
            }
            _ => name.clone(),
        }
    }
}

impl Event {
    /// It in words: with its changes of the variables that are `in_goal`, or else with all.
    fn describe(
        &self,
        model: &Model,
        in_goal: &BTreeSet<VariableId>,
        name: &dyn Fn(usize) -> String,
    ) -> String {
        let change = |&(id, value): &(VariableId, i32)| match &model.variables[id] {
            variable if variable.kind == Type::Bool => {
                format!("{} = {}", variable.name, value != 0)
            }
            variable => format!("{} = {value}", variable.name),
        };
        let is_aside = self.changes.iter().all(|it| !in_goal.contains(&it.0));
        let mut shown = self.changes.iter().filter(|it| is_aside || in_goal.contains(&it.0));
        let mut changes = Vec::from_iter(shown.by_ref().take(5).map(change));
        changes.extend(shown.next().map(|_| "...".into()));
        format!("{}: {}", name(self.channel), changes.join(", "))
    }
}
