//! Leaves: the modules that have the clocks.

use seldom_model::{ActionId, Branch, Expr, Trigger, VariableId};

use super::Lowering;
use super::builder::{all, at_least, bernoulli, differs, is, number, set};
use super::symmetry::least_of;
use crate::Result;
use crate::tree::{Id, Leaf, MISSION};

/// The modes of a leaf that does not always age alike: none of its lives runs, or one of the two.
const STOPPED: usize = 0;
const ACTIVE: usize = 1;
const DORMANT: usize = 2;

/// The variables of a leaf, and what other modules do to it.
#[derive(Clone, Default)]
pub struct LeafState {
    /// How many phases it has passed, as a flag if it has only one; none if it can never fail.
    pub phase: Option<VariableId>,
    /// The action at which it may turn out to have failed from the start.
    start: Option<ActionId>,
    /// Conditions under each of which it may not fail.
    pub blocked: Vec<Expr>,
    /// The number of like leaves whose first failure is its own, if there are others.
    pub stands_for: Option<usize>,
    pub failed_by: Vec<ActionId>,
    pub renewed_by: Vec<ActionId>,
    /// The action by which a repair box starts on it, and the flag that says so.
    pub repaired_by: Option<(ActionId, VariableId)>,
}

impl Leaf {
    /// The value of its variable once it has passed `phases`.
    pub(super) fn after(&self, phases: u32) -> Expr {
        if self.phases == 1 { Expr::Bool(phases == 1) } else { number(phases as usize) }
    }
}

impl Lowering<'_> {
    pub fn declare_leaves(&mut self) {
        let tree = self.tree;
        for (id, leaf) in tree.leaves() {
            let element = &tree[id];
            let ages = leaf.active.is_some() || element.feels_dormancy();
            if !ages && leaf.at_start == 0.0 && tree.triggers(id).next().is_none() {
                continue;
            }
            let phases = leaf.phases as usize;
            let phase = match phases {
                1 => self.builder.flag(element, "failed"),
                _ => self.builder.counter(element, "phase", phases),
            };
            let variable = &mut self.builder.model.variables[phase];
            if phases == 1 && element.name != MISSION && !tree.constants.contains_key(&element.name)
            {
                variable.name.clone_from(&element.name);
            }
            if leaf.at_start == 1.0 {
                variable.initial = variable.upper;
            }
            self.leaves[id].phase = Some(phase);
            self.failed[id] = match phases {
                1 => Expr::Variable(phase),
                _ => at_least(Expr::Variable(phase), phases),
            };
        }
    }

    /// One committed step, at which each leaf with a `prob` may fail.
    pub fn start(&mut self) {
        let tree = self.tree;
        let mut action = None;
        for (id, _) in tree.leaves().filter(|(_, leaf)| leaf.at_start > 0.0 && leaf.at_start < 1.0)
        {
            self.leaves[id].start = Some(*action.get_or_insert_with(|| {
                let top = &tree[tree.top];
                self.builder.open(top, "start");
                let (started, action) =
                    (self.builder.flag(top, "started"), self.builder.action(top, "starts"));
                let effect = set([(started, Expr::Bool(true))]);
                self.builder.committed(Some(action), !Expr::Variable(started), effect);
                action
            }));
        }
    }

    pub fn add_leaves(&mut self) -> Result<()> {
        for (id, leaf) in self.tree.leaves() {
            self.builder.open(&self.tree[id], "");
            if let Some(phase) = self.leaves[id].phase {
                self.add_leaf(id, leaf, phase);
            }
            self.builder.check_size(&self.tree[id])?;
        }
        // Even a tree in which nothing happens has a module.
        if self.builder.model.modules.is_empty() {
            self.builder.open(&self.tree[self.tree.top], "");
            self.builder.module();
        }
        Ok(())
    }

    fn add_leaf(&mut self, id: Id, leaf: &Leaf, phase: VariableId) {
        let element = &self.tree[id];
        let (state, failed) = (self.leaves[id].clone(), self.failed[id].clone());
        let awake = if element.feels_dormancy() { self.is_active(id) } else { Expr::Bool(true) };
        let blocked = self.is_blocked(id);
        let builder = &mut self.builder;

        let dormant = leaf.dormant.filter(|_| element.feels_dormancy());
        let lives = [(ACTIVE, "life", leaf.active), (DORMANT, "dormant_life", dormant)];
        let lives = Vec::from_iter(lives.into_iter().filter_map(|(mode, part, distribution)| {
            let life =
                state.stands_for.map_or(distribution, |count| Some(least_of(count, distribution?)));
            Some((mode, builder.clock(element, part, life?)))
        }));
        let clocks = Vec::from_iter(lives.iter().map(|&(_, clock)| clock));
        let repair = leaf.repair.map(|distribution| builder.clock(element, "repair", distribution));
        let switches = awake != Expr::Bool(true) || blocked != Expr::Bool(false);
        let mode =
            (switches && !lives.is_empty()).then(|| builder.counter(element, "mode", DORMANT));
        let in_repair = state.repaired_by.map(|(_, flag)| flag);

        let stop = mode.map(|mode| (mode, number(STOPPED)));
        let fail = Branch {
            resets: Vec::from_iter(repair.filter(|_| in_repair.is_none())),
            ..set([(phase, leaf.after(leaf.phases))].into_iter().chain(stop.clone()))
        };
        let done = in_repair.map(|flag| (flag, Expr::Bool(false)));
        let renew = Branch {
            resets: if mode.is_none() { clocks.clone() } else { Vec::new() },
            ..set([(phase, leaf.after(0))].into_iter().chain(stop).chain(done))
        };

        for &(running, clock) in &lives {
            let runs = mode.map_or(Expr::Bool(true), |mode| is(mode, running));
            let mut is_last = !failed.clone();
            if leaf.phases > 1 {
                let last = leaf.phases as usize - 1;
                is_last = is(phase, last);
                let guard = all([!at_least(Expr::Variable(phase), last), runs.clone()]);
                let advance = set([(phase, Expr::Variable(phase) + number(1))]);
                builder.timed(clock, guard, Branch { resets: vec![clock], ..advance });
            }
            builder.timed(clock, all([is_last, runs]), fail.clone());
        }
        if let Some(clock) = repair {
            let guard = all([failed.clone()].into_iter().chain(in_repair.map(Expr::Variable)));
            builder.timed(clock, guard, renew.clone());
        }
        if let Some((start, flag)) = state.repaired_by {
            let effect =
                Branch { resets: Vec::from_iter(repair), ..set([(flag, Expr::Bool(true))]) };
            builder.input(start, Expr::Bool(true), effect);
        }
        if let Some(start) = state.start {
            let coin = bernoulli(leaf.at_start, fail.clone(), set([]));
            builder.command(Trigger::Input, Some(start), Expr::Bool(true), coin);
        }
        state.failed_by.iter().for_each(|&it| builder.input(it, !failed.clone(), fail.clone()));
        state.renewed_by.iter().for_each(|&it| builder.input(it, Expr::Bool(true), renew.clone()));
        if let Some(mode) = mode {
            let if_lives =
                |mode| number(if lives.iter().any(|it| it.0 == mode) { mode } else { STOPPED });
            let running = Expr::choice(awake, if_lives(ACTIVE), if_lives(DORMANT));
            let next = Expr::choice(all([!failed, !blocked]), running, number(STOPPED));
            // Starting in the right mode saves each run a step for each such leaf.
            let variables = &builder.model.variables;
            let at_start = substitute(&next, &|variable| variables[variable].initial);
            builder.model.variables[mode].initial = at_start.constant().unwrap_or(0.0) as i32;
            let guard = differs(mode, next.clone());
            builder.committed(None, guard, Branch { resets: clocks, ..set([(mode, next)]) });
        }
    }
}

/// `expr` with a value for each variable.
fn substitute(expr: &Expr, value: &impl Fn(VariableId) -> i32) -> Expr {
    match *expr {
        Expr::Variable(variable) => f64::from(value(variable)).into(),
        _ => expr.map_operands(|operand| substitute(operand, value)),
    }
}
