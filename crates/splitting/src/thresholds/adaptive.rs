//! Thresholds for one given split: adaptive multilevel splitting (Cérou and Guyader 2007),
//! sequential Monte Carlo (Cérou, Del Moral, Furon and Guyader 2012), and even spacing.

use seldom_maths::ln;

use super::records::{RecordTrials, Records};
use super::{MAX_STAGES, Thresholds, until_spent};
use crate::{Halt, Pilot, Process};

/// Which pilots a round of [`adaptive`] runs again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Renewal {
    /// Those that missed the last threshold: adaptive multilevel splitting.
    Losers,
    /// All: sequential Monte Carlo.
    All,
}

/// Puts each threshold at the importance that a share `1 / split` of the pilots reach from the
/// last.
///
/// Where importance values are few, no value may have that share. It then takes the nearest, and
/// carries the difference on, so that the errors do not multiply over the levels. In a long run
/// the first pilots are the excursions above the typical importance, and the first difference is their
/// share of all events.
pub fn adaptive<P: Process>(
    pilot: &mut Pilot<P>,
    split: u32,
    renewal: Renewal,
) -> Result<Thresholds, Halt> {
    let mut thresholds = Vec::new();
    until_spent(search(pilot, split, renewal, &mut |threshold| {
        thresholds.push((threshold, split))
    }))?;
    Ok(thresholds)
}

/// Puts a threshold every `spacing` importance values from that of the start on, up to the highest
/// importance that pilots reach on their way to the goal.
pub fn every<P: Process>(
    pilot: &mut Pilot<P>,
    spacing: f64,
    split: u32,
) -> Result<Thresholds, Halt> {
    let start = pilot.process.start(&mut pilot.random)?;
    let start = pilot.process.observe(&start).importance;
    let mut top = start;
    until_spent(search(pilot, 2, Renewal::All, &mut |threshold| top = threshold))?;
    let thresholds = (1..=crate::Levels::MAX + 1).map(|count| start + spacing * count as f64);
    Ok(thresholds
        .take_while(|&threshold| threshold <= top)
        .map(|threshold| (threshold, split))
        .collect())
}

fn search<P: Process>(
    pilot: &mut Pilot<P>,
    split: u32,
    renewal: Renewal,
    found: &mut dyn FnMut(f64),
) -> Result<(), Halt> {
    /// Fewer pilots than this above a value say too little about it: their share is then
    /// uncertain by more than a fifth.
    const FEWEST_SURVIVORS: usize = 20;
    // A hundred survivors fix a share to 10%; the upper limit bounds the memory.
    let pilots = (100 * split as usize).clamp(500, 20_000);
    let mut runner = RecordTrials::new(pilot)?;
    let mut last = runner.base;
    let mut entrances = Vec::new();
    let mut trials: Vec<Records<P::State>> = Vec::new();
    // The expected number of trials that reach the last threshold, for each that sets out.
    let mut flow = runner.share;
    for _ in 0..MAX_STAGES {
        // An event of a long run that stays at the base is no excursion, and so no pilot.
        let counts_all = runner.pilot.rules.transient || !entrances.is_empty();
        let (mut runs, mut tries) = (trials.len(), trials.len());
        let mut risen = trials.iter().filter(|records| records.hit || records.top() > last).count();
        while (runs < pilots || risen < FEWEST_SURVIVORS) && tries < 1000 * pilots {
            let records = runner.run(&entrances, f64::INFINITY)?;
            let has_risen = records.hit || records.top() > last;
            (runs, tries) = (runs + usize::from(has_risen || counts_all), tries + 1);
            if has_risen {
                risen += 1;
                trials.push(records);
            }
        }
        // A pilot that has reached the goal has passed every threshold.
        let height = |records: &Records<_>| if records.hit { f64::INFINITY } else { records.top() };
        let mut heights: Vec<f64> = trials.iter().map(height).filter(|&top| top > last).collect();
        heights.sort_by(|a, b| b.total_cmp(a));
        let next_flow = |reached: usize| flow * f64::from(split) * reached as f64 / runs as f64;
        let candidates =
            (1..=heights.len()).filter(|&count| heights.get(count) != Some(&heights[count - 1]));
        let enough = candidates.filter(|&count| count >= FEWEST_SURVIVORS.min(heights.len()));
        let miss = |&count: &usize| ln(next_flow(count)).abs();
        let Some(reached) = enough.min_by(|a, b| miss(a).total_cmp(&miss(b))) else { break };
        if heights[reached - 1].is_infinite() {
            break;
        }
        (last, flow) = (heights[reached - 1], next_flow(reached));
        found(last);
        entrances = trials.iter().filter_map(|records| records.crossing(last).cloned()).collect();
        trials.retain(|records| renewal == Renewal::Losers && records.top() >= last);
    }
    Ok(())
}
