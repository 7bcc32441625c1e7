//! Many like units that share a stock of spares or a few repairers.
//!
//! The model has a module for each unit, as an engineer writes it. The true value comes from the
//! lumped chain, which only counts them.

use rand::RngExt;

use super::case::{Answer, Case};
use super::distribution::Distribution;
use super::process::Process;
use super::{Random, in_turn, log_uniform, one_of, parameter, rounded};

/// The most units with a stock, if the chain goes on past the goal: it has their square in states.
const MOST_PAST_GOAL: f64 = 24.0;

struct Fleet {
    size: usize,
    /// The goal is that so many are down.
    limit: usize,
    rate: f64,
    /// The time from getting a spare or a repairer to working again.
    repair: Distribution,
    support: Support,
}

#[derive(Clone, Copy)]
enum Support {
    /// The first failure orders a delivery, which serves all who wait and refills the shelf.
    Stock { spares: usize, lead: Distribution },
    /// With more than one, repairs are exponential.
    Repairers(usize),
}

#[derive(Clone, Copy)]
enum Measure {
    MeanTime,
    Share,
    LongRunShortfall,
    Within(f64),
    NotWithin(f64),
    At(f64),
    ShareUpTo(f64),
    ShortfallUpTo(f64),
}

impl Measure {
    fn is_timed(self) -> bool {
        !matches!(self, Self::MeanTime | Self::Share | Self::LongRunShortfall)
    }
}

pub fn draw_spares(random: &mut Random, turn: usize) -> Option<Case> {
    use Measure::*;
    let time = parameter(random, 500.0, 2e4);
    let measure =
        in_turn(turn, &[MeanTime, Within(time), Share, MeanTime, NotWithin(time), At(time)]);
    let most = if let Share | At(_) = measure { MOST_PAST_GOAL } else { 100.0 };
    let (size, mean) =
        (log_uniform(random, 10.0, most + 1.0) as usize, log_uniform(random, 48.0, 700.0));
    let lead = match random.random_range(0..if measure.is_timed() { 1 } else { 3 }) {
        0 => Distribution::exponential(mean),
        1 => Distribution::Dirac { time: rounded(mean) },
        _ => Distribution::Uniform { least: rounded(mean / 2.0), most: rounded(mean * 1.5) },
    };
    let fleet = Fleet {
        size,
        limit: random.random_range(2..=6),
        rate: rounded(log_uniform(random, 1e-3, 0.5) / mean / size as f64),
        repair: Distribution::exponential(log_uniform(random, 4.0, 48.0)),
        support: Support::Stock { spares: random.random_range(1..=4), lead },
    };
    fleet.case(measure)
}

pub fn draw_repairers(random: &mut Random, turn: usize) -> Option<Case> {
    use Measure::*;
    let time = parameter(random, 24.0, 9000.0);
    let timed = [Within(time), At(time), ShareUpTo(time), ShortfallUpTo(time), NotWithin(time)];
    let measure = in_turn(
        turn,
        &[&timed[..], &[MeanTime, Share, LongRunShortfall, MeanTime, Share]].concat(),
    );
    let (size, mean) = (log_uniform(random, 10.0, 101.0) as usize, log_uniform(random, 2.0, 48.0));
    let (repairers, repair) = match measure.is_timed() || random.random_bool(0.4) {
        true => (one_of(random, &[1, 2, 2, 3, 5]), Distribution::exponential(mean)),
        false => (1, Distribution::draw(random, mean)),
    };
    let load = log_uniform(random, 2e-3, 0.5) * repairers as f64;
    let (limit, rate) =
        (random.random_range(3..=(size / 2).min(12)), rounded(load / mean / size as f64));
    Fleet { size, limit, rate, repair, support: Support::Repairers(repairers) }.case(measure)
}

impl Fleet {
    fn case(&self, measure: Measure) -> Option<Case> {
        let answer = match measure {
            Measure::MeanTime => Answer::new(r#"T( F "goal" )"#, self.mean_time()?),
            Measure::Share => Answer::new(r#"S( "goal" )"#, self.share()?),
            Measure::LongRunShortfall => {
                let sums = self.cycle()?;
                Answer::new(r#"R{"shortfall"}( S )"#, sums.shortfall / (sums.up + sums.down))
            }
            Measure::Within(t) => {
                Answer::new(format!(r#"P( F<={t} "goal" )"#), self.until(t, true)?.hits)
            }
            Measure::NotWithin(t) => {
                Answer::one_minus(format!(r#"P( G<={t} !"goal" )"#), self.until(t, true)?.hits)
            }
            Measure::At(t) => {
                Answer::new(format!(r#"P( F[{t},{t}] "goal" )"#), self.until(t, false)?.hits)
            }
            Measure::ShareUpTo(t) => {
                Answer::new(format!(r#"S[0:{t}]( "goal" )"#), self.until(t, false)?.down / t)
            }
            Measure::ShortfallUpTo(t) => Answer::new(
                format!(r#"R{{"shortfall"}}( C<={t} )"#),
                self.until(t, false)?.shortfall,
            ),
        };
        Some(Case { extension: "sa", text: self.iosa(), answer, source: "lumped chain" })
    }

    fn iosa(&self) -> String {
        let Self { size, limit, rate, repair, support } = self;
        let support = match support {
            Support::Stock { spares, lead } => format!(
                "  free: [0..N+{spares}] init {spares};
  ordered: bool;
  truck: clock;
  [deliver!] ordered @ truck
    -> (ordered' = false) & (free' = {spares} + sum(i in 0..N-1 : waits[i]));
  for i in 0..N-1 {{
    [fail{{i}}?] ordered -> (waits[i]' = true);
    [fail{{i}}?] !ordered -> (waits[i]' = true) & (ordered' = true) & (truck' = {lead});"
            ),
            Support::Repairers(count) => format!(
                "  free: [0..{count}] init {count};
  for i in 0..N-1 {{
    [fail{{i}}?] -> (waits[i]' = true);
    [done{{i}}?] -> (free' = free + 1);"
            ),
        };
        format!(
            r#"const int N = {size};
const int K = {limit};
for i in 0..N-1 {{
  module Unit{{i}}
    state{{i}}: [0..2]; // working, waiting, in repair
    life{{i}}: clock;
    repair{{i}}: clock;
    [fail{{i}}!] state{{i}} == 0 @ life{{i}} -> (state{{i}}' = 1);
    [serve{{i}}??] -> (state{{i}}' = 2) & (repair{{i}}' = {repair});
    [done{{i}}!] state{{i}} == 2 @ repair{{i}} -> (state{{i}}' = 0) & (life{{i}}' = exponential({rate:e}));
  endmodule
}}
module Support
  waits[N]: bool;
{support}
    [serve{{i}}!!] free > 0 & fsteq(waits, true) == i -> (waits[i]' = false) & (free' = free - 1);
  }}
endmodule
formula down = sum(i in 0..N-1 : state{{i}} > 0);
label "goal" = down >= K;
rewards "shortfall" down >= K : down - K + 1; endrewards
"#
        )
    }
}

/// The units that are down, and the failures since the last delivery.
type Counts = (usize, usize);

impl Process for Fleet {
    type State = Counts;

    fn moves(&self, &(down, demand): &Counts) -> Vec<(Counts, f64)> {
        let (in_repair, next_demand) = match self.support {
            Support::Stock { spares, .. } => (down - demand.saturating_sub(spares), demand + 1),
            // The one repair is the job.
            Support::Repairers(1) => (0, 0),
            Support::Repairers(count) => (down.min(count), 0),
        };
        let failure = ((down + 1, next_demand), (self.size - down) as f64 * self.rate);
        let repair = ((down.saturating_sub(1), demand), in_repair as f64 / self.repair.mean());
        [failure, repair].into_iter().filter(|&(_, rate)| rate > 0.0).collect()
    }

    fn job(&self, &(down, demand): &Counts) -> Option<Distribution> {
        match self.support {
            Support::Stock { lead, .. } => (demand > 0).then_some(lead),
            Support::Repairers(count) => (count == 1 && down > 0).then_some(self.repair),
        }
    }

    fn ends(&self, &(down, _): &Counts) -> Vec<(Counts, f64)> {
        let repaired = usize::from(matches!(self.support, Support::Repairers(_)));
        vec![((down - repaired, 0), 1.0)]
    }

    fn shortfall(&self, &(down, _): &Counts) -> usize {
        (down + 1).saturating_sub(self.limit)
    }
}

#[cfg(test)]
mod tests {
    use super::Measure::*;
    use super::*;

    #[test]
    fn the_solver_agrees_on_the_units_one_by_one() {
        let (plain, erlang) =
            (Distribution::exponential(8.0), Distribution::Erlang { phases: 3, rate: 0.1 });
        let timed = [Within(90.0), NotWithin(90.0), At(90.0), ShareUpTo(90.0), ShortfallUpTo(90.0)];
        for (support, repair, timed) in [
            (
                Support::Stock { spares: 2, lead: Distribution::exponential(50.0) },
                plain,
                &timed[..],
            ),
            (Support::Stock { spares: 1, lead: erlang }, plain, &[]),
            (Support::Repairers(2), plain, &timed),
            (Support::Repairers(1), plain, &timed),
            (Support::Repairers(1), erlang, &[]),
        ] {
            for rate in [2e-3, 1e-7] {
                let fleet = Fleet { size: 5, limit: 4, rate, repair, support };
                for &measure in timed.iter().chain(&[MeanTime, Share, LongRunShortfall]) {
                    fleet.case(measure).unwrap().assert_solver_agrees();
                }
            }
        }
    }
}
