//! Many unlike units whose rates depend on the weather, or on how many of the others are down.
//!
//! The model has a module for each unit. The units of one type differ by a hundred-millionth, so the
//! model has no symmetry, and yet the chain that only counts them has the same value.

use rand::RngExt;

use super::case::Case;
use super::{Random, in_turn, log_uniform, one_of, parameter, rounded};

/// The units of one type.
struct Type {
    count: usize,
    capacity: usize,
    failure: f64,
    repair: f64,
}

struct Plant {
    types: Vec<Type>,
    /// The goal is that so much capacity is lost.
    limit: usize,
    /// The module of the weather, and the formulas `stress` and `effort` that scale failures and repairs.
    environment: String,
}

pub fn draw(random: &mut Random, turn: usize) -> Option<Case> {
    let time = parameter(random, 100.0, 5000.0);
    let (property, most_types) = in_turn(
        turn,
        &[(r#"P=? [ F<=TIME "goal" ]"#, 7), (r#"S=? [ "goal" ]"#, 3), (r#"T=? [ F "goal" ]"#, 7)],
    );
    let (count, size) = (random.random_range(2..=most_types), random.random_range(16..=40));
    let (failure, repair) = (log_uniform(random, 1e-6, 1e-3), log_uniform(random, 0.02, 0.5));
    let (spread, most_capacity) = (one_of(random, &[1.5, 3.0, 10.0]), one_of(random, &[1, 1, 2]));
    let of_type = |_| Type {
        count: size / count,
        capacity: random.random_range(1..=most_capacity),
        failure: parameter(random, failure / spread, failure * spread),
        repair: parameter(random, repair / spread, repair * spread),
    };
    let plant = Plant {
        types: (0..count).map(of_type).collect(),
        limit: random.random_range(3..=6) + 2 * (most_capacity - 1),
        environment: environment(random),
    };
    plant.case(property.replace("TIME", &time.to_string()))
}

/// A storm that comes at once or after a warning, load that the working units share, or both.
fn environment(random: &mut Random) -> String {
    let (has_storms, shares_load) =
        one_of(random, &[(true, false), (true, false), (false, true), (true, true)]);
    let (mut text, mut stress, mut effort) = (String::new(), "1".to_string(), "1".to_string());
    if has_storms {
        let (onset, end) = (parameter(random, 1e-7, 1e-3), parameter(random, 0.01, 0.5));
        let (first, worse) = (random.random_range(1..=2), parameter(random, 1e-5, 1e-2));
        text = format!(
            "module Weather\n  weather : [0..2];\n  [] weather=0 -> {onset:e} : (weather'={first});
  [] weather=1 -> 0.1 : (weather'=0) + {worse:e} : (weather'=2);
  [] weather=2 -> {end} : (weather'=0);\nendmodule\n"
        );
        let (faster, slower) = (parameter(random, 2.0, 300.0), parameter(random, 1e-3, 0.5));
        let (faster, slower) = one_of(random, &[(faster, 1.0), (1.0, slower), (faster, slower)]);
        stress = format!("(weather=2 ? {faster} : 1)");
        effort = format!("(weather=2 ? {slower} : 1)");
    }
    if shares_load {
        match random.random_range(0..3) {
            0 => stress += &format!(" * (1 + {} * lost)", parameter(random, 0.2, 5.0)),
            1 => stress += &format!(" * (lost>=2 ? {} : 1)", parameter(random, 2.0, 100.0)),
            _ => effort += &format!(" / max(1, lost - {})", rounded(random.random_range(0.0..2.0))),
        }
    }
    format!("{text}formula stress = {stress};\nformula effort = {effort};\n")
}

impl Plant {
    fn case(&self, property: String) -> Option<Case> {
        let lumped = Case::solved("prism", self.lumped(), property)?;
        Some(Case { text: self.unit_by_unit(), source: "lumped chain", ..lumped })
    }

    fn unit_by_unit(&self) -> String {
        let units = self.types.iter().flat_map(|it| std::iter::repeat_n(it, it.count));
        self.text(units.enumerate().map(|(i, Type { capacity, failure, repair, .. })| {
            let module = format!(
                "module Unit{i}\n  down{i} : [0..1];
  [] down{i}=0 -> (1 + {i}e-8) * {failure:e} * stress : (down{i}'=1);
  [] down{i}=1 -> {repair} * effort : (down{i}'=0);\nendmodule\n"
            );
            (module, *capacity)
        }))
    }

    fn lumped(&self) -> String {
        self.text(self.types.iter().enumerate().map(|(i, it)| {
            let Type { count, capacity, failure, repair } = it;
            let module = format!(
                "module Type{i}\n  down{i} : [0..{count}];
  [] down{i}<{count} -> ({count} - down{i}) * {failure:e} * stress : (down{i}'=down{i}+1);
  [] down{i}>0 -> down{i} * {repair} * effort : (down{i}'=down{i}-1);\nendmodule\n"
            );
            (module, *capacity)
        }))
    }

    /// The model of these `modules`, each with the capacity that is lost as its variable rises by one.
    fn text(&self, modules: impl Iterator<Item = (String, usize)>) -> String {
        let (modules, capacities): (String, Vec<_>) = modules.unzip();
        let term = |(i, capacity)| match capacity {
            1 => format!("down{i}"),
            _ => format!("{capacity}*down{i}"),
        };
        let lost = Vec::from_iter(capacities.into_iter().enumerate().map(term)).join(" + ");
        let Self { limit, environment, .. } = self;
        format!(
            "ctmc\nformula lost = {lost};\n{environment}{modules}label \"goal\" = lost>={limit};\n"
        )
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn the_solver_agrees_on_the_units_one_by_one() {
        for seed in 0..8 {
            let types = vec![
                Type { count: 3, capacity: 1, failure: 1e-4, repair: 0.1 },
                Type { count: 2, capacity: 2, failure: 3e-5, repair: 0.02 },
            ];
            let environment = environment(&mut Random::seed_from_u64(seed));
            let plant = Plant { types, limit: 4, environment };
            for property in [r#"P=? [ F<=500 "goal" ]"#, r#"S=? [ "goal" ]"#] {
                plant.case(property.into()).unwrap().assert_solver_agrees();
            }
        }
    }
}
