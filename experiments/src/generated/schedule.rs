//! Units on a schedule: periodic demands, planned outages, proof tests and replacements by age.
//!
//! What happens just before a fixed time counts most here, and timers keep in step or drift apart.

use rand::RngExt;

use super::case::{Answer, Case};
use super::distribution::Distribution;
use super::goal::Goal;
use super::quadrature::integral;
use super::{Random, in_turn, log_uniform, one_of, parameter, rounded};

/// The cells of the midpoint rule between two proof tests.
const CELLS: usize = 1000;

pub fn draw(random: &mut Random, turn: usize) -> Option<Case> {
    let period = parameter(random, 100.0, 1e4);
    let kind = in_turn(turn, &[demands, outages, proof_tests, replacements]);
    let (text, answer) = kind(random, period, turn / 4)?;
    Some(Case { extension: "sa", text, answer, source: "closed form" })
}

/// A unit that fails at a constant rate, and is repaired so soon that it forgets one period by the next.
struct Unit {
    rate: f64,
    repair: Distribution,
}

impl Unit {
    fn draw(random: &mut Random, period: f64) -> Option<Self> {
        let mean = period * log_uniform(random, 1e-5, 1e-2);
        let (rate, repair) = (parameter(random, 1e-9, 1e-4), Distribution::draw(random, mean));
        (repair.survival(period / 4.0) * period < 1e-7 * mean).then_some(Self { rate, repair })
    }

    fn share(&self) -> f64 {
        self.repair.mean() / (self.rate.recip() + self.repair.mean())
    }

    fn module(&self, i: usize) -> String {
        let Self { rate, repair } = self;
        format!(
            "module Unit{i}
  down{i}: bool;
  life{i}: clock;
  repair{i}: clock;
  [fail{i}!] !down{i} @ life{i} -> (down{i}' = true) & (repair{i}' = {repair});
  [mend{i}!] down{i} @ repair{i} -> (down{i}' = false) & (life{i}' = exponential({rate:e}));
endmodule
"
        )
    }
}

/// One to four units, with their modules.
fn units(random: &mut Random, period: f64) -> Option<(Vec<Unit>, String)> {
    let count = random.random_range(1..=4);
    let units: Vec<_> = (0..count).map(|_| Unit::draw(random, period)).collect::<Option<_>>()?;
    let text = units.iter().enumerate().map(|(i, unit)| unit.module(i)).collect();
    Some((units, text))
}

/// The probability that an event with this `chance` happens in one of so many `rounds`.
fn in_any(rounds: f64, chance: f64) -> f64 {
    -(rounds * (-chance).ln_1p()).exp_m1()
}

/// A demand comes once in each period, and is lost if too many units are down just then.
fn demands(random: &mut Random, period: f64, kind: usize) -> Option<(String, Answer)> {
    let (units, mut text) = units(random, period)?;
    let goal = Goal::draw(random, 0..units.len());
    let (seen, again) = (goal.to_string().replace("down", "seen"), format!("dirac({period})"));
    text += "module Demand\n  lost: bool;\n  period: clock;\n";
    text.extend((0..units.len()).map(|i| format!("  seen{i}: bool;\n")));
    text.extend((0..units.len()).map(|i| {
        format!("  [fail{i}?] -> (seen{i}' = true);\n  [mend{i}?] -> (seen{i}' = false);\n")
    }));
    text += &format!(
        "  [meet!] !{seen} @ period -> (lost' = false) & (period' = {again});
  [lose!] {seen} @ period -> (lost' = true) & (period' = {again});
endmodule
"
    );
    let loss = goal.probability(&Vec::from_iter(units.iter().map(Unit::share)));
    let rounds = log_uniform(random, 1.0, 30.0).floor();
    let time = rounded(period * (rounds + random.random_range(0.1..0.9)));
    let answer = match kind % 4 {
        0 => Answer::new(format!("P( F<={time} lost )"), in_any(rounds, loss)),
        1 => Answer::new("R( [lose] per [meet, lose] )", loss),
        2 => Answer::new(format!("P( F[{time},{time}] lost )"), loss),
        _ => Answer::new("T( F lost )", period / loss),
    };
    Some((text, answer))
}

/// A train is taken out for a fixed time after each period, and the plant then needs its other units.
fn outages(random: &mut Random, period: f64, kind: usize) -> Option<(String, Answer)> {
    let (units, mut text) = units(random, period)?;
    let (train, outage) = (units.len(), rounded(period * log_uniform(random, 1e-5, 1e-1)));
    text += &format!(
        "module Train
  down{train}: bool;
  service: clock;
  outage: clock;
  [] !down{train} @ service -> (down{train}' = true) & (outage' = dirac({outage}));
  [] down{train} @ outage -> (down{train}' = false) & (service' = dirac({period}));
endmodule
"
    );
    let others = if kind % 4 < 2 { Goal::draw(random, 0..train) } else { Goal::group(1, train) };
    text += &format!("label \"goal\" = down{train} & {others};\n");
    let down = others.probability(&Vec::from_iter(units.iter().map(Unit::share)));
    let fails = -(-outage * units.iter().map(|it| it.rate).sum::<f64>()).exp_m1();
    let (loss, cycle) = (down + (1.0 - down) * fails, period + outage);
    let rounds = log_uniform(random, 1.0, 30.0).floor();
    let [during, after] = [-outage / 2.0, period / 2.0].map(|it| rounds * cycle + it);
    let answer = match kind % 4 {
        0 => Answer::new(r#"S( "goal" )"#, down * outage / cycle),
        1 => Answer::new(format!(r#"P( F[{during},{during}] "goal" )"#), down),
        2 => Answer::new(format!(r#"P( F<={} "goal" )"#, rounded(after)), in_any(rounds, loss)),
        _ if loss < 1e-4 => Answer::new(r#"T( F "goal" )"#, cycle / loss - outage / 2.0),
        _ => return None,
    };
    Some((text, answer))
}

/// The failure of a channel is hidden until its next test. The tests have intervals of their own, and are staggered.
fn proof_tests(random: &mut Random, period: f64, kind: usize) -> Option<(String, Answer)> {
    // All times are whole numbers of steps, and the schedule repeats after 24.
    let (count, step) = (random.random_range(2..=4), (period / 4.0).round());
    let channel = |_| {
        let steps = one_of(random, &[2, 4, 4, 6, 8, 12, 24]);
        let first = if random.random_bool(0.5) { steps } else { random.random_range(1..=steps) };
        (parameter(random, 1e-9, 1e-5), f64::from(first) * step, f64::from(steps) * step)
    };
    let channels = Vec::from_iter((0..count).map(channel));
    let goal = Goal::redundant(random, count);
    let mut text = String::from_iter(channels.iter().enumerate().map(|(i, (rate, first, gap))| {
        let renew = format!("(down{i}' = false) & (life{i}' = exponential({rate:e})) & (next{i}' = dirac({gap}))");
        let begins = match first == gap {
            true => String::new(),
            false => format!("  first{i}: clock;\n  [] !begun{i} @ first{i} -> (begun{i}' = true) & (first{i}' = dirac({first})) & {renew};\n"),
        };
        format!(
            "module Channel{i}
  down{i}: bool;
  begun{i}: bool init {};
  life{i}: clock;
  next{i}: clock;
{begins}  [] !down{i} @ life{i} -> (down{i}' = true);
  [] begun{i} @ next{i} -> {renew};
endmodule
",
            first == gap
        )
    }));
    text += &format!("label \"goal\" = {goal};\n");
    let at = |time: f64| {
        let down = |&(rate, first, gap): &(f64, f64, f64)| {
            -(-rate * if time < first { time } else { (time - first) % gap }).exp_m1()
        };
        goal.probability(&Vec::from_iter(channels.iter().map(down)))
    };
    let time = step * (f64::from(random.random_range(1..100)) + 0.5);
    let cells = (24 * CELLS..48 * CELLS).map(|it| at((it as f64 + 0.5) / CELLS as f64 * step));
    let answer = match kind % 3 {
        0 => Answer::new(format!(r#"P( F[{time},{time}] "goal" )"#), at(time)),
        _ => Answer::new(r#"S( "goal" )"#, cells.sum::<f64>() / (24 * CELLS) as f64),
    };
    Some((text, answer))
}

/// Units that wear out are replaced at an age. They begin in step, and each failure shifts one of them.
fn replacements(random: &mut Random, period: f64, _kind: usize) -> Option<(String, Answer)> {
    let (count, mut text) = (random.random_range(2..=4), String::new());
    let goal = Goal::redundant(random, count);
    let unit = |i: usize| {
        let age = period * one_of(random, &[1.0, 1.0, 2.0]);
        let shape = parameter(random, 1.5, 4.0);
        let scale = rounded(age * log_uniform(random, 1e-6, 1e-1).powf(-shape.recip()));
        let (life, mean) = (Distribution::Weibull { shape, scale }, log_uniform(random, 1.0, 50.0));
        let (repair, renew) = (
            Distribution::draw(random, mean),
            format!("(life{i}' = {life}) & (age{i}' = dirac({age}))"),
        );
        text += &format!(
            "module Unit{i}
  down{i}: bool;
  life{i}: clock;
  age{i}: clock;
  repair{i}: clock;
  [] !down{i} @ age{i} -> {renew};
  [] !down{i} @ life{i} -> (down{i}' = true) & (repair{i}' = {repair});
  [] down{i} @ repair{i} -> (down{i}' = false) & {renew};
endmodule
"
        );
        let down = life.cdf(age) * repair.mean();
        down / (down + integral(|t| life.survival(t), |t| t, 1e-9 * age, age))
    };
    let value = goal.probability(&Vec::from_iter((0..count).map(unit)));
    Some((format!("{text}label \"goal\" = {goal};\n"), Answer::new(r#"S( "goal" )"#, value)))
}
