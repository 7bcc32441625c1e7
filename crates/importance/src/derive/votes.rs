//! The goal as voting gates.

use std::collections::HashMap;

use seldom_model::local::Explorer;
use seldom_model::{BinaryOp, Expr, Model, Query, Target, Trigger, Type, UnaryOp, VariableId};
use seldom_structure::{Gate, Structure};

use super::{QUICK, Shape};
use crate::goal::{Formula, Gates, Inequality};
use crate::goal_states;

/// A count is opened if it needs at most this many of its inputs, or all but this many. The work
/// on a gate grows with the square of that number.
const MOST_VOTES: usize = 32;

/// A goal in which conjunctions, disjunctions and counts are all gates of one kind.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Votes {
    /// Its gates.
    pub structure: Structure,
    /// By basic event, the literal as the distance of [`Shape::Atom`].
    pub leaves: Vec<Expr>,
}

/// The goal of `query` as gates. A variable that committed steps keep equal to a formula is opened, as
/// are the gates that a large fault tree keeps in variables.
pub fn goal_votes(model: &Model, query: &Query) -> Votes {
    let explorer = Explorer::new(model, QUICK);
    let (votes, known, leaves) = Default::default();
    let mut opener = Opener { explorer, votes, known, leaves };
    let top = opener.condition(&goal_states(model, query));
    opener.votes.structure.add(Gate::AtLeast(1, vec![top]));
    opener.votes
}

/// `goal` as "at least so many of these hold", if it is a gate. Both agree in every state that takes time.
pub fn top_gate(model: &Model, goal: &Expr) -> Option<(usize, Vec<Expr>)> {
    let (votes, known, leaves) = Default::default();
    let opener = Opener { explorer: Explorer::new(model, QUICK), votes, known, leaves };
    let mut goal = goal.clone();
    for _ in 0..MOST_VOTES {
        let (needed, parts) = match Formula::new(&opener.with_counts(&goal, 0), &opener.explorer) {
            Formula::All(parts) => (parts.len(), parts),
            Formula::Any(parts) => (1, parts),
            Formula::Literal(literal) => {
                if let Some(defined) = opener.defined(&literal) {
                    goal = defined;
                    continue;
                }
                let (needed, terms) =
                    Inequality::new(&literal, &opener.explorer).count(&opener.explorer)?;
                (
                    needed,
                    terms.iter().map(|it| Formula::new(counted(it), &opener.explorer)).collect(),
                )
            }
        };
        return (1..=parts.len())
            .contains(&needed)
            .then(|| (needed, parts.iter().map(Formula::to_expr).collect()));
    }
    None
}

/// Whether the text of `model` shows that no step makes `condition` false once it holds.
pub fn stays_true(model: &Model, condition: &Expr) -> bool {
    let (mut explorer, mut stays) = (Explorer::new(model, QUICK), true);
    Formula::new(condition, &explorer).map(&mut |literal| {
        stays = stays
            && explorer.explore(&literal.variables()).is_some_and(|local| {
                let values = explorer.values(&local, literal);
                local
                    .steps
                    .iter()
                    .all(|step| !values[step.from].may_hold() || !values[step.to].may_fail())
            });
        Formula::Literal(literal.clone())
    });
    stays
}

struct Opener<'m> {
    explorer: Explorer<'m>,
    votes: Votes,
    /// By their first variable, the literals so far with their gates; none for one that is being opened.
    known: HashMap<Option<VariableId>, Vec<(Expr, Option<usize>)>>,
    /// By the same variable, the basic events.
    leaves: HashMap<Option<VariableId>, Vec<usize>>,
}

impl<'m> Opener<'m> {
    fn condition(&mut self, condition: &Expr) -> usize {
        let formula = Formula::new(&self.with_counts(condition, 0), &self.explorer);
        let formula = Gates::new(&mut self.explorer).open(&formula);
        self.formula(&formula)
    }

    fn formula(&mut self, formula: &Formula) -> usize {
        let (needed, parts) = match formula {
            Formula::All(parts) => (parts.len(), parts),
            Formula::Any(parts) => (1, parts),
            Formula::Literal(literal) => return self.literal(literal),
        };
        let inputs = parts.iter().map(|part| self.formula(part)).collect();
        self.votes.structure.add(Gate::AtLeast(needed, inputs))
    }

    fn literal(&mut self, literal: &Expr) -> usize {
        let key = literal.variables().first().copied();
        let alike = self.known.entry(key).or_default();
        let place = match alike.iter().find(|it| it.0 == *literal) {
            Some(&(_, Some(gate))) => return gate,
            Some(_) => return self.leaf(literal),
            None => alike.len(),
        };
        alike.push((literal.clone(), None));
        let count = Inequality::new(literal, &self.explorer).count(&self.explorer);
        let is_small = |(needed, inputs): &(usize, Vec<Expr>)| {
            inputs.len() > 1 && inputs.len().saturating_sub(*needed).min(*needed) <= MOST_VOTES
        };
        let gate = if let Some(defined) = self.defined(literal) {
            self.condition(&defined)
        } else if let Some((needed, inputs)) = count.filter(is_small) {
            let input = |term: &Expr| Formula::new(counted(term), &self.explorer);
            let inputs = Vec::from_iter(inputs.iter().map(input));
            let inputs = inputs.iter().map(|input| self.formula(input)).collect();
            self.votes.structure.add(Gate::AtLeast(needed, inputs))
        } else {
            self.leaf(literal)
        };
        self.known.entry(key).or_default()[place].1 = Some(gate);
        gate
    }

    fn leaf(&mut self, literal: &Expr) -> usize {
        let distance =
            Shape::of(&Formula::Literal(literal.clone()), false, &mut self.explorer).total();
        let Votes { structure, leaves } = &mut self.votes;
        let alike = self.leaves.entry(literal.variables().first().copied()).or_default();
        structure.add(match distance.constant() {
            Some(distance) => Gate::AtLeast(usize::from(distance > 0.0), Vec::new()),
            None => {
                // Literals that are written differently may be the same.
                let same = alike.iter().copied().find(|&known| leaves[known] == distance);
                alike.extend(same.is_none().then_some(leaves.len()));
                leaves.extend(same.is_none().then_some(distance));
                Gate::Event(same.unwrap_or(leaves.len() - 1))
            }
        })
    }

    /// What a `literal` stands for, if it is a flag with a definition or the negation of one.
    fn defined(&self, literal: &Expr) -> Option<Expr> {
        match literal {
            Expr::Unary(UnaryOp::Not, flag) => self.definition(flag).map(|it| !it.clone()),
            flag => self.definition(flag).cloned(),
        }
    }

    /// What `variable` equals in every stable state, if its one writer is `[!!] v != e -> (v' = e)`.
    fn definition(&self, variable: &Expr) -> Option<&'m Expr> {
        let &Expr::Variable(id) = variable else { return None };
        let &[writer] = self.explorer.writers(id) else { return None };
        let command = &self.explorer.model().commands[writer];
        let Expr::Binary(BinaryOp::NotEqual, own, value) = &command.guard else { return None };
        let mut assignments = command.assignments();
        let follows = command.trigger == Trigger::Committed
            && **own == *variable
            && assignments.all(|it| it.target == Target::Variable(id) && it.value == **value);
        (follows && !value.variables().contains(&id)).then_some(value)
    }

    /// `expr` with the definitions of its whole numbers, which are `depth` deep so far.
    fn with_counts(&self, expr: &Expr, depth: usize) -> Expr {
        expr.substitute(&mut |id| {
            let is_count =
                self.explorer.model().variables[id].kind == Type::Int && depth < MOST_VOTES;
            let defined = is_count.then(|| self.definition(&Expr::Variable(id))).flatten();
            defined.map_or(Expr::Variable(id), |it| self.with_counts(it, depth + 1))
        })
    }
}

/// What a `term` of a count counts: `c` for `c ? 1 : 0`.
fn counted(term: &Expr) -> &Expr {
    match term {
        Expr::If(parts) if parts[1].constant() == Some(1.0) && parts[2].constant() == Some(0.0) => {
            &parts[0]
        }
        _ => term,
    }
}
