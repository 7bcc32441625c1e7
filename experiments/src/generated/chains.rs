//! Markov chains in PRISM's language, with every kind of property and the solver's values.
//!
//! Each has the labels `goal` and `busy`, the rewards `penalty` and `work`, and the action `tick`.
//! It starts busy, and ceasing to be so is the likely end of an excursion towards the goal.

use rand::RngExt;

use super::case::Case;
use super::goal::Goal;
use super::{Random, in_turn, log_uniform, one_of, parameter};

const REWARDS: &str = r#"rewards "penalty" "goal" : 5; endrewards
rewards "work" "busy" : 0.5; [tick] true : 1; endrewards
"#;

fn solved(random: &mut Random, turn: usize, text: String) -> Option<Case> {
    // Whole numbers, which a DTMC needs.
    let end = log_uniform(random, 4.0, 300.0).round();
    let start = (end * random.random_range(0.2..0.8)).round();
    let properties = [
        r#"P=? [ "busy" U "goal" ]"#,
        r#"P=? [ F<=END "goal" ]"#,
        r#"S=? [ "goal" ]"#,
        r#"T=? [ F "goal" ]"#,
        r#"R( [tick] "goal" per [tick] )"#,
        r#"P=? [ F[END,END] "goal" ]"#,
        r#"R{"penalty"}=? [ C<=END ]"#,
        r#"P=? [ G<=END "busy" ]"#,
        r#"P=? [ "busy" U<=END "goal" ]"#,
        r#"P=? [ F[START,END] "goal" ]"#,
        r#"P=? [ G<=END !"goal" ]"#,
        r#"R{"penalty"}=? [ S ]"#,
        r#"S[START:END]( "goal" )"#,
        r#"R{"penalty"}=? [ I=END ]"#,
        r#"R{"penalty"}=? [ F !"busy" ]"#,
        r#"P=? [ "busy" U>=START "goal" ]"#,
        r#"R{"work"}=? [ F "goal" ]"#,
        r#"S=? [ !"goal" ]"#,
    ];
    let property = in_turn(turn, &properties).replace("START", &start.to_string());
    Case::solved("prism", text + REWARDS, property.replace("END", &end.to_string()))
}

/// Two or three stations with finite buffers, in tandem or with branches and feedback.
pub fn draw_network(random: &mut Random, turn: usize) -> Option<Case> {
    let count = random.random_range(2..=3);
    let places = if count == 2 { random.random_range(8..=40) } else { random.random_range(6..=12) };
    let (skip, back) =
        (one_of(random, &[0.0, 0.0, 0.3, 0.5]), one_of(random, &[0.0, 0.0, 0.1, 0.3]));
    let mut text = format!("ctmc\nconst int K = {places};\nmodule Network\n");
    text.extend((0..count).map(|i| format!("  n{i} : [0..K] init {};\n", u8::from(i == 0))));
    text += "  [tick] true -> 1 : (n0'=min(n0+1, K));\n";
    for i in 0..count {
        // Customers skip the second station, and go back from the last to the first.
        let passes = if i == 1 && count == 3 { 1.0 - skip } else { 1.0 };
        let rate = passes / (1.0 - back) / random.random_range(0.05..0.7);
        let routes = match count - i {
            1 => vec![(None, 1.0 - back), (Some(0), back)],
            3 => vec![(Some(1), 1.0 - skip), (Some(2), skip)],
            _ => vec![(Some(i + 1), 1.0)],
        };
        for (to, share) in routes.into_iter().filter(|&(_, share)| share > 0.0) {
            let joins = to.map_or(String::new(), |j| format!(" & (n{j}'=min(n{j}+1, K))"));
            text += &format!("  [] n{i}>0 -> {:.3} : (n{i}'=n{i}-1){joins};\n", rate * share);
        }
    }
    let total = (0..count).map(|i| format!("n{i}")).collect::<Vec<_>>().join("+");
    let goal = match random.random_range(0..=count) {
        station if station < count => format!("n{station}=K"),
        _ => format!("{total}>=K"),
    };
    text += &format!("endmodule\nlabel \"goal\" = {goal};\nlabel \"busy\" = {total}>0;\n");
    solved(random, turn, text)
}

pub fn draw_ctmc(random: &mut Random, turn: usize) -> Option<Case> {
    let text = random_chain(random, false);
    solved(random, turn, text)
}

pub fn draw_dtmc(random: &mut Random, turn: usize) -> Option<Case> {
    let text = random_chain(random, true);
    solved(random, turn, text)
}

/// Modules that each are a random graph, on which rare steps lead up to a last state that is down.
/// While one is high up, the rare steps of the next are likelier.
fn random_chain(random: &mut Random, is_discrete: bool) -> String {
    let (count, most) = one_of(random, &[(1, 30), (1, 10), (2, 10), (3, 6)]);
    let rare = log_uniform(random, 1e-5, 3e-2);
    let mut text = String::from(if is_discrete { "dtmc\n" } else { "ctmc\n" });
    for m in 0..count {
        let last = random.random_range(3..=most);
        let levels = random.random_range(1..=last.min(5 - count));
        let stress = match one_of(random, &[1, 3, 8]) {
            factor if factor > 1 && m > 0 => format!("*(x{}>1 ? {factor} : 1)", m - 1),
            _ => String::new(),
        };
        text += &format!("module M{m}\n  x{m} : [0..{last}] init {};\n", u8::from(m == 0));
        for from in 0..=last {
            let edges = edges(random, from, last, levels);
            let mut branches = Vec::new();
            for &(to, rise) in &edges {
                // A shortcut is about as rare as the steps that it saves, so paths of all lengths matter.
                let weight = match (rise, is_discrete) {
                    (0, false) => parameter(random, 0.1, 10.0).to_string(),
                    (0, true) => parameter(random, 0.03, 0.24).to_string(),
                    _ => format!(
                        "{:e}{stress}",
                        parameter(random, rare.powi(rise) / 30.0, rare.powi(rise))
                    ),
                };
                branches.push((weight, format!("(x{m}'={to})")));
            }
            if is_discrete {
                let others: String =
                    branches.iter().map(|(weight, _)| format!("-{weight}")).collect();
                let to = one_of(random, &[from, from.saturating_sub(1)]);
                branches.push((format!("1{others}"), format!("(x{m}'={to})")));
            }
            let branches: Vec<_> =
                branches.iter().map(|(weight, to)| format!("{weight} : {to}")).collect();
            let action = if m == 0 { "tick" } else { "" };
            text += &format!("  [{action}] x{m}={from} -> {};\n", branches.join(" + "));
        }
        text += &format!("endmodule\nformula down{m} = x{m}={last};\n");
    }
    let goal = Goal::draw(random, 0..count);
    format!("{text}label \"goal\" = {goal};\nlabel \"busy\" = x0>0;\n")
}

/// At most four: to the next state, to a lower one and to any. With each, the levels that it rises.
fn edges(random: &mut Random, from: usize, last: usize, levels: usize) -> Vec<(usize, i32)> {
    let mut targets = vec![(from + 1).min(last), random.random_range(0..from.max(1))];
    targets.extend((0..random.random_range(0..=2)).map(|_| random.random_range(0..=last)));
    targets.retain(|&to| to != from);
    targets.sort_unstable();
    targets.dedup();
    let level = |state: usize| state * levels / last;
    targets.into_iter().map(|to| (to, level(to).saturating_sub(level(from)) as i32)).collect()
}
