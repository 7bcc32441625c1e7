//! Deadlines that are overrun. What is rare here is a long time in which nothing happens.

use std::iter;

use rand::RngExt;

use super::case::{Answer, Case};
use super::distribution::Distribution;
use super::goal::Goal;
use super::quadrature::integral;
use super::{Random, log_uniform, one_of, parameter, rounded};

pub fn draw(random: &mut Random, turn: usize) -> Option<Case> {
    let (aim, mean) = (log_uniform(random, 1e-16, 1e-3), log_uniform(random, 0.5, 20.0));
    let kind = turn / 4;
    Some(match turn % 4 {
        0 | 1 => project(random, aim, turn % 2 == 1, kind),
        2 => {
            let (attempt, tries) =
                (Distribution::unbounded(random, mean), random.random_range(1..=4));
            let timeout = time_of(|t| attempt.survival(t), aim.powf(1.0 / f64::from(tries)));
            retries(attempt, timeout, tries, kind)
        }
        _ => {
            let (outage, rate) =
                (Distribution::unbounded(random, mean), parameter(random, 1e-4, 1e-2));
            battery(rate, outage, time_of(|t| outage.survival(t), aim), kind)
        }
    })
}

/// A time at which a `survival` function has about fallen to `aim`.
fn time_of(survival: impl Fn(f64) -> f64, aim: f64) -> f64 {
    let mut times = iter::successors(Some(0.01), |time| Some(time * 1.02));
    rounded(times.find(|&time| survival(time) < aim).unwrap_or_default())
}

/// The mean of the lesser of a sample and `limit`.
fn mean_up_to(distribution: Distribution, limit: f64) -> f64 {
    integral(|t| distribution.survival(t), |t| t, 1e-9 * distribution.mean(), limit)
}

/// The chance that the sum of two samples exceeds `time`: one is below half of it, or neither is.
fn sum_survival(first: Distribution, second: Distribution, time: f64) -> f64 {
    let half = time / 2.0;
    let with_short = |short: Distribution, long: Distribution| {
        let least = 1e-9 * short.mean();
        short.cdf(least) * long.survival(time)
            + integral(|t| long.survival(time - t), |t| -short.survival(t), least, half)
    };
    with_short(first, second)
        + with_short(second, first)
        + first.survival(half) * second.survival(half)
}

/// Activities one after another, which are one, two, or gamma with a common scale.
fn chain_survival(activities: &[Distribution], time: f64) -> f64 {
    match *activities {
        [Distribution::Gamma { scale, .. }, _, _, ..] => {
            let shape = activities.iter().map(|it| it.mean() / scale).sum();
            Distribution::Gamma { shape, scale }.survival(time)
        }
        [first, second] => sum_survival(first, second, time),
        _ => activities[0].survival(time),
    }
}

/// Chains of activities side by side. It is late if any is, or if too many redundant ones are.
fn project(random: &mut Random, aim: f64, is_gamma: bool, kind: usize) -> Case {
    let count = random.random_range(1..=4);
    let chain = |_| -> Vec<_> {
        let scale = parameter(random, 1.0, 2.0);
        if is_gamma {
            let length = random.random_range(3..=8);
            let gamma = |_| Distribution::Gamma { shape: parameter(random, 0.7, 4.0), scale };
            return (0..length).map(gamma).collect();
        }
        let activity = one_of(random, &[Distribution::unbounded, Distribution::heavy]);
        (0..random.random_range(1..=2)).map(|_| activity(random, 5.0 * scale)).collect()
    };
    let chains: Vec<_> = (0..count).map(chain).collect();
    let needed = if random.random_bool(0.7) { 1 } else { random.random_range(1..=count) };
    // A rough guide is enough to place the deadline.
    let guide = |t| {
        chains
            .iter()
            .map(|it| if is_gamma { chain_survival(it, t) } else { it[0].survival(t) })
            .sum()
    };
    let time = time_of(guide, aim.powf(1.0 / needed as f64));
    project_of(&chains, needed, time, kind)
}

fn project_of(chains: &[Vec<Distribution>], needed: usize, time: f64, kind: usize) -> Case {
    let mut text = String::new();
    for (c, chain) in chains.iter().enumerate() {
        let (length, first) = (chain.len(), chain[0]);
        text += &format!("module Chain{c}\n  done{c}: [0..{length}];\n");
        text.extend((0..length).map(|a| format!("  work{c}_{a}: clock;\n")));
        for a in 0..length {
            // The first clock is set at the start, and is named last for its distribution.
            let (next, duration) = chain.get(a + 1).map_or((0, first), |&it| (a + 1, it));
            text += &format!(
                "  [] done{c} == {a} @ work{c}_{a} -> (done{c}' = {}) & (work{c}_{next}' = {duration});\n",
                a + 1
            );
        }
        text += &format!("endmodule\nformula down{c} = done{c} < {length};\n");
    }
    let goal = Goal::group(needed, chains.len());
    text += &format!("label \"unfinished\" = {goal};\n");
    let late: Vec<_> = chains.iter().map(|chain| chain_survival(chain, time)).collect();
    let value = goal.probability(&late);
    let answer = match kind % 3 {
        0 => Answer::new(format!(r#"P( G<={time} "unfinished" )"#), value),
        1 => Answer::new(format!(r#"P( F[{time},{time}] "unfinished" )"#), value),
        _ => Answer::one_minus(format!(r#"P( F<={time} !"unfinished" )"#), value),
    };
    Case { extension: "sa", text, answer, source: "survival of sums" }
}

/// One request after another. Each is tried again after a timeout, and is lost after so many tries.
fn retries(attempt: Distribution, timeout: f64, tries: i32, kind: usize) -> Case {
    let again = format!("(reply' = {attempt}) & (timer' = dirac({timeout}))");
    let text = format!(
        "module Client
  timeouts: [0..{tries}];
  answered: bool;
  lost: bool;
  reply: clock;
  timer: clock;
  [answer!] @ reply -> (timeouts' = 0) & (answered' = true) & {again};
  [retry!] timeouts < {tries} - 1 @ timer -> (timeouts' = timeouts + 1) & {again};
  [lose!] timeouts == {tries} - 1 @ timer -> (timeouts' = 0) & (lost' = true) & {again};
endmodule
"
    );
    let late = attempt.survival(timeout);
    let (loss, attempts) = (late.powi(tries), (0..tries).map(|k| late.powi(k)).sum::<f64>());
    let answer = match kind % 3 {
        0 => Answer::new("P( !answered U lost )", loss),
        1 => Answer::new("R( [lose] per [answer, lose] )", loss),
        _ => Answer::new("T( F lost )", attempts * mean_up_to(attempt, timeout) / loss),
    };
    Case { extension: "sa", text, answer, source: "renewal cycle" }
}

/// The mains fail at this `rate`, and a battery bridges each outage for a fixed time.
fn battery(rate: f64, outage: Distribution, reserve: f64, kind: usize) -> Case {
    let text = format!(
        "module Supply
  state: [0..2]; // on the mains, on the battery, dark
  mains: clock;
  outage: clock;
  battery: clock;
  [fail!] state == 0 @ mains -> (state' = 1) & (outage' = {outage}) & (battery' = dirac({reserve}));
  [empty!] state == 1 @ battery -> (state' = 2);
  [restore!] state > 0 @ outage -> (state' = 0) & (mains' = exponential({rate:e}));
endmodule
"
    );
    let (late, cycle) = (outage.survival(reserve), 1.0 / rate + outage.mean());
    let answer = match kind % 3 {
        0 => {
            let dark = integral(|t| outage.survival(t), |t| t, reserve, 1e5 * reserve);
            Answer::new("S( state == 2 )", dark / cycle)
        }
        1 => Answer::new("R( [empty] per time )", late / cycle),
        _ => Answer::new("T( F state == 2 )", (1.0 / rate + mean_up_to(outage, reserve)) / late),
    };
    Case { extension: "sa", text, answer, source: "renewal cycle" }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_solver_agrees_on_projects_of_phase_type_activities() {
        let gamma = |shape| Distribution::Gamma { shape, scale: 1.5 };
        let mixed = Distribution::Hyperexponential { chance: 0.99, rates: [3.0, 0.7] };
        let chains =
            [vec![gamma(2.0), gamma(1.0), gamma(3.0)], vec![mixed, gamma(2.0)], vec![mixed]];
        for kind in 0..3 {
            for (needed, time) in [(1, 20.0), (1, 110.0), (2, 45.0), (3, 25.0)] {
                project_of(&chains, needed, time, kind).assert_solver_agrees();
            }
        }
    }

    #[test]
    fn timers_against_exponential_rivals_have_their_closed_forms() {
        let (rival, late) = (Distribution::exponential(2.0), (-25f64).exp());
        for (case, value) in [
            (retries(rival, 50.0, 2, 2), 2.0 * (late.powi(-2) - 1.0)),
            (retries(rival, 1.0, 3, 2), 2.0 * (1.5f64.exp() - 1.0)),
            (battery(0.01, rival, 50.0, 0), 2.0 * late / 102.0),
            (battery(0.01, rival, 50.0, 2), 102.0 / late - 2.0),
        ] {
            assert!((case.answer.value / value - 1.0).abs() < 1e-7, "{}", case.file());
        }
    }
}
