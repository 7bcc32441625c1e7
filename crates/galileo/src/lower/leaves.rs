//! Leaves: the modules that have the clocks.

use seldom_model::{ActionId, Branch, ClockId, Distribution, Expr, Trigger, VariableId};

use super::Lowering;
use super::builder::{Builder, all, any, at_least, bernoulli, differs, is, number, set};
use crate::Result;
use crate::tree::{Id, Leaf, MISSION};

/// The modes of a leaf that does not always age alike: none of its lives runs, or one of the two.
/// Each further set of `rdep` triggers that may be down has two more.
const STOPPED: usize = 0;
const ACTIVE: usize = 1;
const DORMANT: usize = 2;

/// The variables of a leaf, and what other modules do to it.
#[derive(Clone, Default)]
pub struct LeafState {
    /// How many phases it has passed, as a flag if it has only one; none if it can never fail.
    pub phase: Option<VariableId>,
    /// The action at which it may turn out to have failed from the start, or never to age.
    start: Option<ActionId>,
    /// The flag that an inspection has found it, if its repair waits for that.
    pub found: Option<VariableId>,
    /// Conditions under each of which it may not fail.
    pub blocked: Vec<Expr>,
    /// The number of like leaves whose first failure is its own, if there are others.
    pub stands_for: Option<usize>,
    pub failed_by: Vec<ActionId>,
    pub renewed_by: Vec<ActionId>,
    pub tested_by: Vec<ActionId>,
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
            self.leaves[id].found =
                tree.waits_to_be_found(id).then(|| self.builder.flag(element, "found"));
            self.failed[id] = match phases {
                1 => Expr::Variable(phase),
                _ => at_least(Expr::Variable(phase), phases),
            };
        }
    }

    /// One committed step, at which each leaf with a `prob` tosses its coin.
    pub fn start(&mut self) {
        let tree = self.tree;
        let mut action = None;
        let has_coin = |leaf: &Leaf| leaf.at_start.fract() != 0.0 || leaf.can_age < 1.0;
        for (id, _) in tree.leaves().filter(|(_, leaf)| has_coin(leaf)) {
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

    /// That `id` is in a phase on which nothing else acts.
    pub fn ages_freely(&self, id: Id) -> Expr {
        match (self.tree[id].leaf(), self.leaves[id].phase) {
            (Some(leaf), Some(phase)) if leaf.is_free_before_last_phase => {
                !at_least(Expr::Variable(phase), leaf.phases as usize - 1)
            }
            _ => Expr::Bool(false),
        }
    }

    /// That `id` is to be repaired.
    pub fn needs_repair(&self, id: Id) -> Expr {
        self.leaves[id].found.map_or_else(|| self.failed[id].clone(), Expr::Variable)
    }

    /// The clock of each mode of `leaf` in which it ages.
    fn add_lives(&mut self, id: Id, leaf: &Leaf) -> Vec<(usize, ClockId)> {
        let (element, stands_for) = (&self.tree[id], self.leaves[id].stands_for);
        let dormant = leaf.dormant.filter(|_| element.feels_dormancy());
        let mut lives = vec![("life", leaf.active), ("dormant_life", dormant)];
        for (_, factor) in self.tree.rate_factors(id) {
            let faster = |&(part, life): &(_, Option<_>)| {
                (part, life.filter(|_| factor > 0.0).map(|life| faster(life, factor)))
            };
            lives.extend(Vec::from_iter(lives.iter().map(faster)));
        }
        let clock = |(mode, (part, life)): (usize, (&str, Option<Distribution>))| {
            let life = stands_for.map_or(life, |count| Some(faster(life?, count as f64)));
            Some((mode, self.builder.clock(element, part, life?)))
        };
        (ACTIVE..).zip(lives).filter_map(clock).collect()
    }

    /// The mode in which `id` ages if nothing stops it, among those that have `lives`.
    fn running_mode(&self, id: Id, lives: &[(usize, ClockId)]) -> Expr {
        let awake = match self.tree[id].feels_dormancy() {
            true => any([self.is_active(id), self.ages_freely(id)]),
            false => Expr::Bool(true),
        };
        let if_lives =
            |mode| number(if lives.iter().any(|it| it.0 == mode) { mode } else { STOPPED });
        let triggers =
            Vec::from_iter(self.tree.rate_factors(id).map(|it| self.failed[it.0].clone()));
        let mut modes = Vec::from_iter((ACTIVE..=DORMANT << triggers.len()).map(if_lives));
        for condition in [!awake].into_iter().chain(triggers) {
            let choose =
                |[off, on]: &[Expr; 2]| Expr::choice(!condition.clone(), off.clone(), on.clone());
            modes = modes.as_chunks().0.iter().map(choose).collect();
        }
        modes.swap_remove(0)
    }

    fn add_leaf(&mut self, id: Id, leaf: &Leaf, phase: VariableId) {
        let element = &self.tree[id];
        let (state, failed) = (self.leaves[id].clone(), self.failed[id].clone());
        let needs_repair = self.needs_repair(id);
        let lives = self.add_lives(id, leaf);
        let running = self.running_mode(id, &lives);
        let immune = (leaf.can_age < 1.0).then(|| self.builder.flag(element, "immune"));
        let blocked = all([self.is_blocked(id), !self.ages_freely(id)]);
        let blocked = any([blocked].into_iter().chain(immune.map(Expr::Variable)));
        let modes = DORMANT << self.tree.rate_factors(id).count();
        let builder = &mut self.builder;

        let clocks = Vec::from_iter(lives.iter().map(|&(_, clock)| clock));
        let repair = leaf.repair.map(|distribution| builder.clock(element, "repair", distribution));
        let switches = running != number(ACTIVE) || blocked != Expr::Bool(false);
        let mode = (switches && !lives.is_empty()).then(|| builder.counter(element, "mode", modes));
        let in_repair = state.repaired_by.map(|(_, flag)| flag);

        let stop = mode.map(|mode| (mode, number(STOPPED)));
        let own_repair = repair.filter(|_| in_repair.is_none());
        let fail = Branch {
            resets: Vec::from_iter(own_repair.filter(|_| state.found.is_none())),
            ..set([(phase, leaf.after(leaf.phases))].into_iter().chain(stop.clone()))
        };
        let done = in_repair.into_iter().chain(state.found).map(|flag| (flag, Expr::Bool(false)));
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
            let guard = all([needs_repair].into_iter().chain(in_repair.map(Expr::Variable)));
            builder.timed(clock, guard, renew.clone());
        }
        if let Some((start, flag)) = state.repaired_by {
            let effect =
                Branch { resets: Vec::from_iter(repair), ..set([(flag, Expr::Bool(true))]) };
            builder.input(start, Expr::Bool(true), effect);
        }
        if let Some(start) = state.start {
            let coin = match immune {
                Some(flag) => bernoulli(leaf.can_age, set([]), set([(flag, Expr::Bool(true))])),
                None => bernoulli(leaf.at_start, fail.clone(), set([])),
            };
            builder.command(Trigger::Input, Some(start), Expr::Bool(true), coin);
        }
        state.failed_by.iter().for_each(|&it| builder.input(it, !failed.clone(), fail.clone()));
        // What is found is renewed at once, unless its repair takes time.
        let find = |builder: &mut Builder, action, when: Expr| match state.found {
            None => builder.input(action, when, renew.clone()),
            Some(found) => {
                let (resets, effect) =
                    (Vec::from_iter(own_repair), set([(found, Expr::Bool(true))]));
                builder.input(
                    action,
                    all([when, !Expr::Variable(found)]),
                    Branch { resets, ..effect },
                );
            }
        };
        for &inspection in &state.renewed_by {
            let is_worn = state.found.map_or(Expr::Bool(true), |_| differs(phase, leaf.after(0)));
            find(builder, inspection, is_worn.clone());
            builder.input(inspection, !is_worn, renew.clone());
        }
        state.tested_by.iter().for_each(|&test| find(builder, test, failed.clone()));
        if let Some(mode) = mode {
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

/// An exponential `life` with its rate times `factor`.
fn faster(life: Distribution, factor: f64) -> Distribution {
    life.rate().map_or(life, |rate| Distribution::Exponential { rate: rate * factor })
}

/// `expr` with a value for each variable.
fn substitute(expr: &Expr, value: &impl Fn(VariableId) -> i32) -> Expr {
    match *expr {
        Expr::Variable(variable) => f64::from(value(variable)).into(),
        _ => expr.map_operands(|operand| substitute(operand, value)),
    }
}
