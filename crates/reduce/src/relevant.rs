//! The part of a model that a query can feel: its cone of influence.
//!
//! A server that toggles a million times for each failure, and has no say in any, would otherwise
//! take nearly all events.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use seldom_model::{
    ActionId, Assignment, Command, CommandId, Events, Expr, Horizon, Model, Query, Timing, Trigger,
    VariableId,
};

/// `model` without the commands and assignments that cannot affect `query`; none if all can.
/// Variables, clocks and actions keep their numbers.
pub fn relevant_part(model: &Model, query: &Query) -> Option<Model> {
    let (variables, events) = read_by(query);
    if tells_all_events(model, query) {
        return None;
    }
    let mut cone = Cone::new(model);
    let actions: BTreeSet<ActionId> = events.iter().flat_map(|it| it.actions.clone()).collect();
    let mut open: Vec<Part> = variables.into_iter().map(Part::Variable).collect();
    open.extend(actions.into_iter().map(Part::Label));
    cone.close(open);
    let has = |part| cone.found.contains(&part);
    let matters = |it: &Assignment| it.target.candidates().any(|it| has(Part::Variable(it)));
    let is_whole = |(id, command): (usize, &Command)| {
        has(Part::Command(id)) && command.assignments().all(matters)
    };
    if model.commands.iter().enumerate().all(is_whole) {
        return None;
    }
    let kept = |(id, command): (usize, &Command)| {
        let mut command = has(Part::Command(id)).then(|| command.clone())?;
        for branch in &mut command.branches {
            branch.assignments.retain(matters);
        }
        Some(command)
    };
    let joints = model.synchronisations.iter().enumerate();
    Some(Model {
        commands: model.commands.iter().enumerate().filter_map(kept).collect(),
        synchronisations: joints
            .filter(|it| has(Part::Joint(it.0)))
            .map(|it| it.1.clone())
            .collect(),
        ..model.clone()
    })
}

/// The places of the `conditions`, in groups that share nothing in `model`, as far as `query` can tell.
pub fn independent_groups(model: &Model, query: &Query, conditions: &[Expr]) -> Vec<Vec<usize>> {
    if tells_all_events(model, query) {
        return vec![(0..conditions.len()).collect()];
    }
    let (mut cone, mut groups) = (Cone::new(model), Vec::<(BTreeSet<Part>, Vec<usize>)>::new());
    for (place, condition) in conditions.iter().enumerate() {
        cone.close(condition.variables().into_iter().map(Part::Variable).collect());
        let mut own = (std::mem::take(&mut cone.found), vec![place]);
        for mut other in groups.extract_if(.., |it| !it.0.is_disjoint(&own.0)).collect::<Vec<_>>() {
            own.0.append(&mut other.0);
            own.1.append(&mut other.1);
        }
        groups.push(own);
    }
    groups.into_iter().map(|it| it.1).collect()
}

/// Whether every event shows, even one that changes nothing of what is read.
pub(crate) fn tells_all_events(model: &Model, query: &Query) -> bool {
    // In a DTMC, every enabled command takes its share of the steps.
    model.timing == Timing::Steps
        || model.commands.iter().any(|it| it.trigger == Trigger::Wildcard)
        || read_by(query).1.iter().any(|it| it.actions.is_empty())
}

pub(crate) fn read_by(query: &Query) -> (BTreeSet<VariableId>, Vec<&Events>) {
    let (mut exprs, mut events) = (Vec::new(), Vec::new());
    match query {
        Query::Until { stay, goal, .. } => exprs.extend([stay, goal]),
        Query::Share { goal, .. } => exprs.push(goal),
        Query::Ratio { goal, reference } => events.extend([goal, reference]),
        Query::Reward { reward, horizon } => {
            exprs.extend([&reward.rate].into_iter().chain(reward.impulses.iter().map(|it| &it.1)));
            exprs.extend(if let Horizon::Goal(goal) = horizon { Some(goal) } else { None });
            events.extend(reward.impulses.iter().map(|it| &it.0));
        }
    }
    let exprs = exprs.into_iter().chain(events.iter().map(|it| &it.when));
    (exprs.flat_map(|expr| expr.variables()).collect(), events)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Variable(VariableId),
    Command(CommandId),
    Clock(usize),
    /// The outputs and moves that carry an action.
    Label(ActionId),
    /// The commands with which a module takes part in an action.
    Answers(usize, ActionId),
    Joint(usize),
}

/// What each part depends on, and the parts that are known to matter.
struct Cone {
    needs: BTreeMap<Part, Vec<Part>>,
    found: BTreeSet<Part>,
}

impl Cone {
    fn new(model: &Model) -> Self {
        let mut needs: BTreeMap<Part, Vec<Part>> = BTreeMap::new();
        let mut link = |part, needed| needs.entry(part).or_default().push(needed);
        let mut arrays = BTreeSet::new();
        for (id, command) in model.commands.iter().enumerate() {
            let own = Part::Command(id);
            // An array that is used by an index is relevant as a whole, and its first entry stands for it.
            let mut part_of = |variables: Range<VariableId>| {
                arrays.insert((variables.start, variables.end));
                Part::Variable(variables.start)
            };
            command.guard.visit_reads(&mut |read| link(own, part_of(read)));
            for branch in &command.branches {
                branch.weight.visit_reads(&mut |read| link(own, part_of(read)));
                branch.resets.iter().for_each(|&clock| link(Part::Clock(clock), own));
            }
            for assignment in command.assignments() {
                let target = part_of(assignment.target.candidates());
                assignment
                    .expressions()
                    .for_each(|it| it.visit_reads(&mut |read| link(target, part_of(read))));
                link(target, own);
            }
            match (command.trigger, command.action) {
                (Trigger::Input | Trigger::Joint, Some(action)) => {
                    let answers = Part::Answers(command.module, action);
                    [(own, answers), (answers, own)].into_iter().for_each(|it| link(it.0, it.1));
                    if command.trigger == Trigger::Input {
                        link(own, Part::Label(action));
                    }
                }
                (trigger, action) => {
                    action.into_iter().for_each(|action| link(Part::Label(action), own));
                    if let Trigger::Clock(clock) = trigger {
                        link(own, Part::Clock(clock));
                        link(Part::Clock(clock), own);
                    }
                }
            }
        }
        for (first, end) in arrays {
            for entry in first + 1..end {
                link(Part::Variable(first), Part::Variable(entry));
                link(Part::Variable(entry), Part::Variable(first));
            }
        }
        for (id, joint) in model.synchronisations.iter().enumerate() {
            joint.action.into_iter().for_each(|action| link(Part::Label(action), Part::Joint(id)));
            for &(module, action) in &joint.parts {
                link(Part::Joint(id), Part::Answers(module, action));
                link(Part::Answers(module, action), Part::Joint(id));
            }
        }
        Self { needs, found: BTreeSet::new() }
    }

    fn close(&mut self, mut open: Vec<Part>) {
        while let Some(part) = open.pop() {
            if self.found.insert(part) {
                open.extend(self.needs.get(&part).into_iter().flatten());
            }
        }
    }
}
