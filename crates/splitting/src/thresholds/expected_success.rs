//! Expected success (Budde, D'Argenio and Hartmanns 2017).

use super::records::RecordTrials;
use super::{MAX_STAGES, Thresholds, until_spent};
use crate::{Halt, Pilot, Process};

/// The successes at each importance value in the first pass.
const FIRST_SUCCESSES: usize = 256;
/// Those in the last pass that may be made.
const MOST_SUCCESSES: usize = 16_384;
/// A pass is repeated with four times the successes while all so far took at most this many events.
const CHEAP: u64 = 5_000_000;

/// Estimates by fixed effort the probability `p` of going up from each importance value, and splits
/// there by `1 / p`, rounded. The remainder is carried upwards as a factor; a split of 1 is no
/// threshold.
///
/// Where the importance hides part of the state, the entrances of a high value descend from a few
/// lucky ones, and `p` is far less certain than its count suggests. So the effort grows while that
/// is cheap.
pub fn expected_success<P: Process>(pilot: &mut Pilot<P>) -> Result<Thresholds, Halt> {
    let (mut thresholds, mut successes) = (Vec::new(), FIRST_SUCCESSES);
    until_spent(search(pilot, successes, &mut thresholds))?;
    while successes < MOST_SUCCESSES && pilot.meter.events() <= CHEAP {
        successes *= 4;
        let mut better = Vec::new();
        until_spent(search(pilot, successes, &mut better).map(|()| thresholds = better))?;
    }
    Ok(thresholds)
}

fn search<P: Process>(
    pilot: &mut Pilot<P>,
    successes: usize,
    thresholds: &mut Thresholds,
) -> Result<(), Halt> {
    /// A step that so many trials do not take is beyond what a split can make up for.
    const MOST_TRIALS: usize = 1_000_000;
    let mut runner = RecordTrials::new(pilot)?;
    let mut entrances = Vec::new();
    let (mut threshold, mut value, mut carried) = (None, runner.base, 1.0);
    for _ in 0..MAX_STAGES {
        let (mut risen, mut hits, mut trials) = (Vec::new(), 0, 0);
        while risen.len() + hits < successes && trials < MOST_TRIALS {
            let records = runner.run(&entrances, value)?;
            trials += 1;
            hits += usize::from(records.hit);
            risen.extend(records.crossing(value.next_up()).cloned());
        }
        if let Some(threshold) = threshold.filter(|_| risen.len() + hits > 0) {
            let wanted = carried * trials as f64 / (risen.len() + hits) as f64;
            let split = wanted.round().max(1.0);
            carried = wanted / split;
            thresholds.extend((split > 1.0).then_some((threshold, split as u32)));
        }
        if risen.len() <= hits {
            break;
        }
        risen.sort_by(|a, b| a.seen.importance.total_cmp(&b.seen.importance));
        threshold = Some(risen[0].seen.importance);
        // Values that few pilots land on join the next, or a continuous importance would never end.
        value = risen[risen.len() / 10].seen.importance;
        entrances = risen;
    }
    Ok(())
}
