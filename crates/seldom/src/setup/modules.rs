//! The set-up for the top of a fault tree: exact where its modules allow, with runs only for the others.

use seldom_galileo::{Means, Measure, Purpose, Refusal, Split, Tree, Unsolved};
use seldom_model::{Expr, FoldOp};
use seldom_solver::{Budget, Solution, solve_within};
use seldom_structure::Effort;

use super::model::{Made, ModelQuery};
use super::reduced::MOST_PARTS;
use super::{Modules, Pilots, Setup};
use crate::model::OfTop;
use crate::request::Abort;

/// The steps of a first attempt at a diagram, and at bounds on it: about a second each.
const BRIEF: u64 = 5_000_000;

impl<'m> ModelQuery<'m> {
    /// None unless the query is of the top of a tree, and at least a part of that has an exact value.
    pub(super) fn set_up_modules(&self, pilots: &mut Pilots) -> Result<Option<Made<'m>>, Abort> {
        let (asked, limits) = (pilots.settings, &pilots.request.limits);
        let wants_runs = asked.method() != Default::default()
            || asked.runs.is_some()
            || asked.curve.is_some()
            || asked.explain
            || asked.skip_numerical_value;
        let top = self.model.of_top(&self.property.0, self.query).filter(|_| !wants_runs);
        let Some(OfTop { tree, measure, is_negated }) = top else { return Ok(None) };
        pilots.begin("solving the modules of the tree");
        // The runs of a module are joined to the rest as a probability on which the top rises.
        let is_probability = matches!(measure, Measure::Unreliability(_) | Measure::Probability(_));
        let may_join = is_probability && !is_negated && !tree.has_negation();
        let go_on = || limits.reached().is_none();
        let full = self.model.means(Budget::BRIEF, &go_on);
        let most_unsolved = if may_join { MOST_PARTS } else { 0 };
        // Close bounds will do, and often come long before a large diagram is whole.
        for effort in [Effort { steps: BRIEF, steps_for_bounds: BRIEF, ..full.effort }, full.effort]
        {
            let means = Means { effort, most_unsolved, ..full.clone() };
            let found = match tree.split(measure, &means) {
                Ok(Some(split)) if !split.unsolved.is_empty() => {
                    return self.simulate_rest(&split, pilots);
                }
                Ok(Some(split)) => split.value(measure.time(), is_negated),
                Ok(None) => self.whole_chain(tree),
                Err(refusal) => Err(refusal),
            };
            limits.check()?;
            let is_close =
                |it: &Solution| it.error[0] <= asked.rel_error * it.complement.unwrap_or(it.value);
            match found {
                Ok(found) if !found.is_truncated || is_close(&found) => {
                    return Ok(Some((Setup::of_tree(&found, self.query), None)));
                }
                Ok(_) | Err(Refusal::Diagram(_)) => {}
                Err(_) => break,
            }
        }
        Ok(None)
    }

    fn whole_chain(&self, tree: &Tree) -> Result<Solution, Refusal> {
        let reduced = (!tree.has_repairs()).then(|| tree.model(Purpose::TopAlone).ok()).flatten();
        Ok(solve_within(reduced.as_ref().unwrap_or(self.simplest), self.query, Budget::BRIEF)?)
    }

    fn simulate_rest(&self, split: &Split, pilots: &mut Pilots) -> Result<Option<Made<'m>>, Abort> {
        let labels = &self.model.network.labels;
        // That label is the top's, even if an element has its name.
        let goal = |Unsolved { outputs, needs_all, .. }: &Unsolved| {
            let outputs =
                outputs.iter().map(|name| labels.get(name).filter(|_| name != "failed").cloned());
            let join = if *needs_all { FoldOp::And } else { FoldOp::Or };
            Some(Expr::fold(join, outputs.collect::<Option<Vec<_>>>()?))
        };
        let goals = split.unsolved.iter().map(goal).collect::<Option<_>>();
        let table = split.has_solved_part().then(|| split.table().ok()).flatten();
        let Some((goals, table)) = goals.zip(table) else {
            return pilots.request.limits.check().map(|()| None);
        };
        let modules = Modules { goals, table };
        let Some((_, parts)) = self.parts(Some(&modules)) else { return Ok(None) };
        // Periodic parts may stay in step for ever, so they are not independent over time.
        let periodic = parts.iter().filter(|part| part.reduced.may_be_periodic()).count();
        if periodic + usize::from(self.task.is_long_run() && split.has_tests()) > 1 {
            return Ok(None);
        }
        let cancelled = pilots.cancelled();
        let made = self.set_up_parts(Some(modules), pilots, &cancelled)?;
        Ok(made.map(|((mut setup, ready), _)| {
            let names = Vec::from_iter(
                split.unsolved.iter().flat_map(|it| it.outputs.iter().map(|it| &**it)),
            );
            setup.notes.push(format!(
                "only {} had to be simulated; the rest of the tree is exact",
                names.join(", ")
            ));
            (setup, ready)
        }))
    }
}
