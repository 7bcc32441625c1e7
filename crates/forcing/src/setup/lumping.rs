//! A test of whether the states that a table takes for one are alike.
//!
//! Parts count as alike by the form of their commands. The links of a network have one form, and yet it matters which
//! of them have failed. The table has then seen one choice among many, and may be too low by any factor.

use seldom_sim::Forcible;
use seldom_splitting::Halt;

use crate::outcomes::{Listed, Outcome};
use crate::probe::Probe;
use crate::value::table::Chain;
use crate::value::{Step, ValueFunction};

/// The order in which a crew serves like parts changes the value after a step by less than this factor.
const MOST_SURPRISE: f64 = 1e3;
/// The steps that are tried, in a small model.
const STEPS: usize = 1000;

/// Whether `value`, which is solved on `chain`, foresees the steps of random walks from `root`. They take all channels and
/// outcomes alike, and so come to other states than those that have stood for them.
pub(super) fn foresees_walks<P: Forcible>(
    probe: &mut Probe<P>,
    (chain, value): (&Chain, &mut dyn ValueFunction<P>),
    root: &P::State,
) -> Result<bool, Halt> {
    let (mut state, mut found) = (root.clone(), Vec::new());
    for _ in 0..probe.affordable(STEPS, root) {
        let enabled = Vec::from_iter(probe.process.enabled(&state).map(|it| it.0));
        let channel = enabled
            .get(probe.random.index(enabled.len()))
            .filter(|_| chain.has_expanded(probe.process, &state));
        let Some(&channel) = channel else {
            state.clone_from(root);
            continue;
        };
        let mut step = [Step { channel, chance: 1.0, value: 0.0 }];
        value.enter(probe.process, &state, 0.0);
        value.look_ahead(probe.process, &state, 0.0, &mut step);
        probe.fire(&state, Some(channel), Listed::All, &mut found)?;
        found.retain(|it| it.marks.is_ok());
        let mut after = 0.0;
        for Outcome { state: next, chance, .. } in &found {
            // Any other state has the highest value only because it is unknown.
            let is_known =
                probe.process.observe(next).goal || chain.has_expanded(probe.process, next);
            if is_known && !chain.is_usual(probe.process, next) {
                value.enter(probe.process, next, 0.0);
                after += chance * value.value(0.0);
            }
        }
        if after > MOST_SURPRISE * step[0].value {
            tracing::info!(
                foreseen = step[0].value,
                after,
                "the states that it lumps are not alike"
            );
            return Ok(false);
        }
        state.clone_from(found.get(probe.random.index(found.len())).map_or(root, |it| &it.state));
        found.drain(..).for_each(|it| probe.recycle(it.state));
    }
    Ok(true)
}
