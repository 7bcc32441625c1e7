//! Code that finds the enabled commands of a group.
//!
//! A module that serves many others has a guard like `current == i` for each of them. Such a group
//! is entered through a table, so its cost does not grow with its size.

use std::borrow::Cow;
use std::collections::BTreeMap;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use seldom_model::{BinaryOp, CommandId, Expr, FoldOp};

use super::emitter::Emitter;
use crate::compiled::cells::may_fault;
use crate::compiled::fault_site::FaultSite;
use crate::compiled::native;
use crate::compiled::scratch::FOUND;

/// A command that may be enabled, with what is left to test.
pub(super) type Candidate<'p> = (CommandId, Cow<'p, Expr>);

/// A group whose guards nearly all compare one expression with a constant.
struct Keyed<'p> {
    key: &'p Expr,
    least: i32,
    /// The candidates for each value from the least on, and last for all other values.
    cases: Vec<Vec<Candidate<'p>>>,
}

/// The fewest commands for which a table pays.
const TABLE_FROM: usize = 8;
/// The most commands that do not test the key; each is repeated in every case.
const MOST_UNKEYED: usize = 4;
/// The most cases for each command. Keys that lie further apart are tested one by one.
const MOST_SPREAD: usize = 16;
/// Testing for so many ranges of the key costs about as much as a call through a table.
const FEW_RANGES: usize = 4;

impl<'p> Emitter<'_, 'p> {
    /// Whether any command of `group` is enabled.
    pub fn any_enabled(&mut self, group: &[CommandId]) -> Value {
        let Some(keyed) = self.keyed(group) else { return self.any_of(&self.candidates(group)) };
        if let Some(test) = keyed.as_ranges() {
            return self.truth(&test);
        }
        self.by_key(&keyed, &|code, candidates| {
            let any = code.any_of(candidates);
            code.put(FOUND, any);
        });
        self.get(I8, FOUND)
    }

    fn any_of(&mut self, candidates: &[Candidate]) -> Value {
        let none = self.ins().iconst(I8, 0);
        self.guards(candidates).into_iter().fold(none, |any, next| self.ins().bor(any, next))
    }

    /// Does `case` for those of `group` that may be enabled.
    pub fn by_case(
        &mut self,
        group: &[CommandId],
        case: &dyn Fn(&mut Emitter<'_, 'p>, &[Candidate]),
    ) {
        match self.keyed(group) {
            Some(keyed) => self.by_key(&keyed, case),
            None => case(self, &self.candidates(group)),
        }
    }

    fn by_key(&mut self, keyed: &Keyed, case: &dyn Fn(&mut Emitter<'_, 'p>, &[Candidate])) {
        let (key, last) = (self.whole(keyed.key), self.int(keyed.cases.len() as i64 - 1));
        let offset = self.ins().iadd_imm_s(key, -i64::from(keyed.least));
        let index = self.ins().umin(offset, last);
        self.dispatch(index, keyed.cases.len(), &|code, at| case(code, &keyed.cases[at]));
    }

    /// Jumps to the target of the first enabled one of `candidates`, or to `none`.
    pub fn first_enabled(&mut self, candidates: &[Candidate], targets: &[Block], none: Block) {
        for (candidate, &target) in candidates.iter().zip(targets) {
            let enabled = self.guard(candidate);
            self.jump_if(enabled, target);
        }
        self.ins().jump(none, &[]);
    }

    /// The same for those of a `group` of the semantics, whose enabled commands must all do the same.
    pub fn only_enabled(
        &mut self,
        group: &'p [CommandId],
        candidates: &[Candidate],
        targets: &[Block],
        none: Block,
    ) {
        let guards = self.guards(candidates);
        let several = (guards.len() > 1 && !self.plan.are_exclusive(candidates)).then(|| {
            let (zero, several) = (self.int(0), self.builder.create_block());
            let count = guards.iter().fold(zero, |count, &guard| {
                let guard = self.ins().uextend(I64, guard);
                self.ins().iadd(count, guard)
            });
            let overlap = self.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, count, 1);
            self.jump_if(overlap, several);
            several
        });
        guards.into_iter().zip(targets).for_each(|(guard, &target)| self.jump_if(guard, target));
        self.ins().jump(none, &[]);
        let Some(several) = several else { return };
        self.builder.switch_to_block(several);
        self.builder.set_cold_block(several);
        let arguments = [
            self.address(self.plan.semantics),
            self.address(group),
            self.int(group.len() as i64),
            self.address_of_variable(0),
        ];
        let selected = self.call(native::resolve as *const (), &arguments, I64);
        for ((command, _), &target) in candidates.iter().zip(targets) {
            let is_selected = self.ins().icmp_imm_u(IntCC::Equal, selected, *command as i64);
            self.jump_if(is_selected, target);
        }
        self.site = FaultSite::Command(group[0]);
        let conflict = self.exit();
        self.ins().jump(conflict, &[]);
    }

    pub fn guards(&mut self, candidates: &[Candidate]) -> Vec<Value> {
        candidates.iter().map(|candidate| self.guard(candidate)).collect()
    }

    fn guard(&mut self, (command, test): &Candidate) -> Value {
        self.site = FaultSite::Command(*command);
        self.truth(test)
    }

    fn candidates(&self, group: &[CommandId]) -> Vec<Candidate<'p>> {
        group.iter().map(|&id| (id, Cow::Borrowed(&self.model.commands[id].guard))).collect()
    }

    /// `group` by the key that tells most of its commands apart, if it has one.
    fn keyed(&self, group: &[CommandId]) -> Option<Keyed<'p>> {
        let guard = |&id: &CommandId| &self.model.commands[id].guard;
        let sampled = group.iter().take(MOST_UNKEYED + 1).filter(|_| group.len() >= TABLE_FROM);
        let mut keys = Vec::new();
        for (key, _) in sampled.map(guard).flat_map(conjuncts).filter_map(equation) {
            if !keys.contains(&key) && !may_fault(key) && self.plan.bounds(key).is_some() {
                keys.push(key);
            }
        }
        let split = |key: &'p Expr| {
            let (mut keyed, mut unkeyed) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
            for id in group {
                let tested = |(at, part)| {
                    equation(part).filter(|&(it, _)| it == key).map(|(_, value)| (at, value))
                };
                let Some((at, value)) = conjuncts(guard(id)).iter().enumerate().find_map(tested)
                else {
                    unkeyed.push((*id, Cow::Borrowed(guard(id))));
                    (unkeyed.len() <= MOST_UNKEYED).then_some(())?;
                    continue;
                };
                let mut rest = conjuncts(guard(id)).to_vec();
                rest.remove(at);
                let rest = Cow::Owned(Expr::fold(FoldOp::And, rest));
                keyed.entry(value).or_default().push((*id, rest));
            }
            let (least, most) = (*keyed.first_key_value()?.0, *keyed.last_key_value()?.0);
            (most.abs_diff(least) as usize <= MOST_SPREAD * group.len()).then_some(())?;
            let values = keyed.len();
            let case = |value| {
                let mut candidates = keyed.remove(&value).unwrap_or_default();
                candidates.extend(unkeyed.iter().cloned());
                candidates.sort_by_key(|&(id, _)| id);
                candidates
            };
            let cases = (least..=most).map(case).chain([unkeyed.clone()]).collect();
            Some((values, Keyed { key, least, cases }))
        };
        let usable = keys.into_iter().take(16).filter_map(split);
        usable.max_by_key(|(values, _)| *values).map(|(_, keyed)| keyed)
    }
}

impl Keyed<'_> {
    /// Whether any command is enabled, if long ranges of the key leave the same safe tests.
    fn as_ranges(&self) -> Option<Expr> {
        let (unkeyed, cases) = self.cases.split_last()?;
        let tests = |case: &[Candidate]| -> Vec<Expr> {
            case.iter().map(|(_, test)| test.clone().into_owned()).collect()
        };
        let same = |one: &Vec<Candidate>, other: &Vec<Candidate>| {
            one.iter().map(|it| &it.1).eq(other.iter().map(|it| &it.1))
        };
        let (mut options, mut first) = (tests(unkeyed), f64::from(self.least));
        for (number, range) in cases.chunk_by(same).enumerate() {
            (number < FEW_RANGES).then_some(())?;
            let bound = |op, value: f64| Expr::binary(op, self.key.clone(), value.into());
            let from = bound(BinaryOp::GreaterOrEqual, first);
            first += range.len() as f64;
            let rest = Expr::fold(FoldOp::Or, tests(&range[0]));
            options.push(Expr::fold(FoldOp::And, [from, bound(BinaryOp::Less, first), rest]));
        }
        let is_safe = self.cases.iter().flatten().all(|(_, test)| !may_fault(test));
        is_safe.then(|| Expr::fold(FoldOp::Or, options))
    }
}

pub(super) fn conjuncts(guard: &Expr) -> &[Expr] {
    match guard {
        Expr::Fold(FoldOp::And, parts) => parts,
        _ => std::slice::from_ref(guard),
    }
}

/// The two sides of `key == constant`.
fn equation(expr: &Expr) -> Option<(&Expr, i32)> {
    let Expr::Binary(BinaryOp::Equal, key, value) = expr else { return None };
    let value = value.constant()?;
    (f64::from(value as i32) == value).then_some((key, value as i32))
}
