//! Each value function and each way of beginning a run, by itself and against a true value.
//!
//! An estimate may be off by 4.5 standard errors, so each comparison is a false alarm with a probability of
//! about 1e-5. Its runs go on until those are 3% of the value.

use seldom_galileo::{Purpose, Tree};
use seldom_model::{Model, Query};
use seldom_sim::{ForcedModel, Forcible};
use seldom_source::Source;
use seldom_splitting::{Process, Stream};

use super::{Doubt, Entrant, Planner, Race, Subject, Window};
use crate::design::{Lumping, Origin, Period, Recipe};
use crate::outcomes::Listed;
use crate::probe::Probe;
use crate::task::Task;
use crate::value::ValueFunction;

const WHOLE_TABLE: Recipe = Recipe::Table { size: 1_000_000, lumping: Lumping::None };
const SIMILAR_TABLE: Recipe = Recipe::Table { size: 1_000_000, lumping: Lumping::Similar };

struct Case {
    model: Model,
    query: Query,
    task: Task,
}

impl Case {
    fn new(text: &str, property: &str) -> Self {
        let source = Source::new("model", text);
        let model = match text.split_whitespace().next() {
            Some("toplevel") => {
                Tree::read(&source, &[], None, None).unwrap().model(Purpose::Simulation).unwrap()
            }
            Some("ctmc") => seldom_prism::parse_model(&source, &[]).unwrap(),
            _ => seldom_iosa::parse_model(&source, &[]).unwrap(),
        };
        let named =
            model.properties.iter().find(|it| it.name.as_deref() == Some(property)).cloned();
        let parsed = || seldom_iosa::parse_property(&model, &Source::new("property", property));
        let query = named.unwrap_or_else(|| parsed().unwrap()).query().unwrap().clone();
        Self { task: Task::new(&model, &query, 1).unwrap(), model, query }
    }

    fn planner(&self, spoils: bool) -> Planner<'_, ForcedModel<'_>> {
        let subject = Subject {
            task: &self.task,
            model: Some((&self.model, &self.query)),
            window: Window::default(),
            explains: false,
            spoils,
            cancelled: &|| false,
        };
        Planner::new(ForcedModel::new(&self.model, &self.task.observer).unwrap(), subject).unwrap()
    }

    fn solved(&self) -> f64 {
        seldom_solver::solve(&self.model, &self.query).unwrap().value
    }

    /// Checks the runs of `recipe` against the `truth`, and gives them.
    #[track_caller]
    fn assert_finds(&self, recipe: Recipe, truth: f64) -> Entrant<ForcedModel<'_>> {
        let mut race = Race::new(vec![self.planner(false)], 1);
        race.enter(0, recipe).unwrap();
        let mut runs = race.winner().unwrap().expect("the recipe gives a design");
        while runs.tally.runs < 1000 || 4.5 * runs.summary().relative_variance().sqrt() > 0.03 {
            assert!(runs.tally.events < 50_000_000, "{:?} is too slow", runs.engine.design);
            runs.extend(1.5 * runs.spent(), 1, &|| false).unwrap();
        }
        let found = runs.summary().mean;
        assert!((found / truth - 1.0).abs() < 0.03, "{found:e} is not {truth:e}");
        runs
    }
}

/// A tree of five leaves with exponential times, whose parts interact in the way that `number` picks.
fn random_tree(number: u64) -> String {
    let random = &mut Stream::new(number, seldom_splitting::Purpose::Estimate, 0);
    let gates = [
        "Top 3of5 A B C D E;",
        "Top or G H; G and A B C; H and C D E;",
        "Top and G H; G or A B; H 2of3 C D E;",
    ];
    let (rule, is_repaired) = [
        ("Crew rbox prio A B C D E;", true),
        ("Crew rbox fcfs A B C D E;", true),
        ("Shock fdep A B;", true),
        ("Test 1insp0.01 A B C D E;", false),
        ("Test 3insp0.03 A B C D E;", false),
    ][number as usize % 5];
    let mut text = format!("toplevel Top; {} {rule}", gates[random.index(3)]);
    for leaf in ["A", "B", "C", "D", "E"] {
        let (failure, repair) = (1 + random.index(100), 1 + random.index(100));
        let repair = if is_repaired { format!("repair={repair}e-2") } else { String::new() };
        text += &format!(" {leaf} lambda={failure}e-8 {repair};");
    }
    text
}

/// The share of the paths from the usual state to the goal, by their probabilities, that pass a state whose value by
/// `recipe` is under a thirtieth of the true one. None if the recipe gives no design.
fn share_underrated(case: &Case, recipe: Recipe) -> Option<f64> {
    let mut planner = case.planner(false);
    let mut exact = planner.draft(WHOLE_TABLE).unwrap().engine.unwrap();
    let mut rough = planner.draft(recipe).unwrap().engine?;
    assert!(
        matches!(exact.design.origin, Origin::Visit(_))
            && exact.design.origin == rough.design.origin
    );
    let root = planner.root(&exact.design.origin).unwrap();
    let probe = &mut Probe::new(&mut planner.process, &|| false);
    let (paths, mut underrated) = (500, 0);
    for _ in 0..paths {
        let (mut state, mut is_low) = (root.clone(), false);
        while !probe.process.observe(&state).goal {
            let mut options = Vec::new();
            for (channel, pace) in Vec::from_iter(probe.process.enabled(&state)) {
                let mut found = Vec::new();
                probe.fire(&state, Some(channel), Listed::All, &mut found).unwrap();
                for next in found {
                    let [truth, own] = [&mut exact, &mut rough].map(|engine| {
                        let value: &mut dyn ValueFunction<_> = &mut *engine.guides[0].1;
                        value.enter(probe.process, &next.state, 0.0);
                        value.value(0.0)
                    });
                    let returns =
                        probe.process.variables(&next.state) == probe.process.variables(&root);
                    let flow =
                        f64::from(!returns) * probe.rate(channel, pace) * next.chance * truth;
                    options.push((flow, own < truth / 30.0, next.state));
                }
            }
            let mut left = probe.random.uniform() * options.iter().map(|it| it.0).sum::<f64>();
            let chosen = options.into_iter().find(|it| {
                left -= it.0;
                left < 0.0
            });
            let (_, is_under, next) = chosen.unwrap();
            (state, is_low) = (next, is_low || is_under);
        }
        underrated += u32::from(is_low);
    }
    Some(f64::from(underrated) / f64::from(paths))
}

#[test]
fn value_functions_err_upward() {
    let cut_off = Recipe::Table { size: 150, lumping: Lumping::None };
    for recipe in [Recipe::Diagram, cut_off, SIMILAR_TABLE] {
        let mut tried = 0;
        for text in (0..40).map(random_tree) {
            let share = share_underrated(&Case::new(&text, "mttf"), recipe.clone());
            assert!(share.is_none_or(|it| it <= 0.01), "{recipe:?} underrates {share:?} of {text}");
            tried += u32::from(share.is_some());
        }
        assert!(tried >= 20, "{recipe:?} has served only {tried} trees");
    }
}

/// Most of the value comes from one very long repair, during which the other two fail.
#[test]
fn a_long_repair_is_found_by_the_bands_of_its_age() {
    let text = "toplevel Top; Top and A B C; Crew rbox prio A B C;
        A lambda=1e-6 repair~hyperexponential2(0.999, 1, 0.001); B lambda=1e-6 repair=1; C lambda=1e-6 repair=1;";
    let case = Case::new(text, "unavailability");
    for recipe in [WHOLE_TABLE, Recipe::Diagram] {
        let runs = case.assert_finds(recipe, case.solved());
        assert!(matches!(runs.engine.design.origin, Origin::Visit(_)));
    }
}

/// Nearly all of the value comes from a strike that slows all repairs, and no failure shows the two steps that lead to it. The
/// diagram knows nothing of it, so its blind trials must find it. A table knows, if it may lump the unlike units.
#[test]
fn a_rare_mode_is_found_among_unlike_parts() {
    let unit = |i| {
        format!(
            "module Unit{i} d{i}: [0..1]; [] d{i} = 0 -> (1 + {i}/5) * 1e-5 : (d{i}' = 1);
               [] d{i} = 1 -> (1 + {i}/9) * (w = 2 ? 0.001 : 0.5) : (d{i}' = 0); endmodule "
        )
    };
    let text = format!(
        "ctmc module Staff w: [0..2]; [] w = 0 -> 1e-5 : (w' = 1);
           [] w = 1 -> 0.1 : (w' = 0) + 1e-3 : (w' = 2); [] w = 2 -> 0.01 : (w' = 0); endmodule {}",
        String::from_iter((0..6).map(unit))
    );
    let case = Case::new(&text, "S(d0 + d1 + d2 + d3 + d4 + d5 >= 4)");
    let table = case.assert_finds(SIMILAR_TABLE, case.solved());
    assert!(table.is_sound() && !table.is_exact());

    let mut race = Race::new(vec![case.planner(false)], 1);
    race.enter(0, Recipe::Diagram).unwrap();
    race.extend(0, 5e6).unwrap();
    let found = race.entrants[0].summary();
    let error = found.relative_variance().sqrt();
    assert!(error < 0.1 && (found.mean / case.solved() - 1.0).abs() < 4.5 * error, "{found:?}");
    assert!(race.is_suspect());
}

/// Three leaves that one test renews are all down for (rate × period)³ / 4.
#[test]
fn a_main_trial_sends_out_the_excursions_between_inspections() {
    let text = "toplevel Top; Top and A B C; Test insp100 A B C; A lambda=1e-7; B lambda=2e-7; C lambda=3e-7;";
    let case = Case::new(text, "unavailability");
    for recipe in [WHOLE_TABLE, Recipe::Diagram] {
        let runs = case.assert_finds(recipe, 6e-15 / 4.0);
        assert!(matches!(runs.engine.design.origin, Origin::Main(_, Period::Cycles { .. })));
    }
}

/// Nearly all of the value comes from the few rounds of work in which two shocks fit.
#[test]
fn an_overdue_clock_ends_the_usual_state() {
    let text = "module Job hits: [0..3]; work: clock; shock: clock;
        [] @ work -> (hits' = 0) & (work' = hyperexponential2(0.9999, 1, 0.001))
           & (shock' = exponential(1e-6));
        [] hits < 3 @ shock -> (hits' = hits + 1) & (shock' = exponential(1e-6)); endmodule";
    let case = Case::new(text, "S(hits == 3)");
    assert_eq!(case.assert_finds(WHOLE_TABLE, case.solved()).engine.overdue.len(), 1);
}

#[test]
fn the_audit_bounds_the_value_from_below_whatever_the_value_function() {
    let text = "toplevel Top; Top or G H; G and A B; H and C D;
        A lambda=1e-5 repair=1; B lambda=1e-5 repair=1; C lambda=1e-7 repair=1; D lambda=1e-7 repair=1;";
    let case = Case::new(text, "unavailability");
    let bounds = [false, true].map(|spoils| {
        let mut race = Race::new(vec![case.planner(spoils)], 1);
        race.enter(0, Recipe::Diagram).unwrap();
        race.bounds[0] = 0.0;
        race.audit().unwrap();
        assert!(race.excludes(case.solved() / 10.0, 1e-4) && !race.excludes(case.solved(), 0.0));
        race.bounds[0]
    });
    assert_eq!(bounds[0], bounds[1]);
}

#[test]
fn a_spoilt_value_function_underrates_its_cause() {
    let case = Case::new(&random_tree(0), "unavailability");
    let [sound, spoilt] = [false, true].map(|spoils| {
        let mut race = Race::new(vec![case.planner(spoils)], 1);
        race.enter(0, WHOLE_TABLE).unwrap();
        race.winner().unwrap().unwrap().expected
    });
    assert!(spoilt < 0.8 * sound);
}

/// Nearly all lives of B are short, so its failures come in bursts of a hundred. A start at a random moment of a life
/// would find a fifth too few of those.
#[test]
fn a_life_whose_failures_come_in_bursts_gets_no_stationary_start() {
    let text = "toplevel Top; Top and A B; Crew rbox prio A B; A fail~erlang(2, 1.5e-3) repair=0.1;
        B fail~hyperexponential2(0.99, 0.036, 4.6e-5) repair~erlang(2, 0.25);";
    let case = Case::new(text, "unavailability");
    let mut race = Race::new(vec![case.planner(false)], 1);
    race.enter(0, Recipe::Diagram).unwrap();
    let design = race.winner().unwrap().unwrap().engine.design;
    let process = case.planner(false).process;
    let is_mixed =
        |&it: &usize| process.distribution(it).is_some_and(|it| it.deviation() > it.mean());
    assert!(
        design.window().is_some() && !design.origin.stationary().iter().any(is_mixed),
        "{design:?}"
    );
}

/// A quarter of the time passes in the few very long lives of B, which plain runs have hardly met. The other leaves fail as
/// often then as at any other time.
#[test]
fn a_very_long_life_leaves_the_state_usual() {
    let text = "toplevel Top; Top 3of4 A G D E; G wsp B C; A lambda=1e-4 repair=0.03; D lambda=1e-5 repair=0.25;
        E lambda=6e-5 repair=1; B fail~hyperexponential2(0.99, 5e-6, 1.4e-7) repair=0.3; C lambda=3e-6 dorm=0 repair=0.5;";
    let case = Case::new(text, "unavailability");
    assert_eq!(case.planner(false).rates.overdue.len(), 1);
    assert!(case.assert_finds(Recipe::Diagram, case.solved()).engine.overdue.is_empty());
}

/// The spare stays half worn until a failure of C has both renewed, which takes half a million hours.
#[test]
fn a_diagram_is_doubted_where_wear_outlasts_all_repairs() {
    let text = "toplevel Top; Top and Pair C; Pair wsp A B; Test 1insp0.0012 B C;
        A lambda=6e-8 repair=0.02; B fail~erlang(2, 3e-7) dorm=0; C lambda=2e-6;";
    let case = Case::new(text, "unavailability");
    let doubt = |recipe| case.planner(false).draft(recipe).unwrap().doubt;
    assert_eq!([Recipe::Diagram, WHOLE_TABLE].map(doubt), [Some(Doubt::Overlooked), None]);
}

/// The goal is the rare outcome of an event whose mean value is known exactly.
#[test]
fn an_exact_value_function_underrates_no_outcome() {
    let text = "module Line lost: [0..2]; send: clock; [] lost < 2 @ send
        -> 1e-6 : (lost' = lost + 1) & (send' = exponential(1)) + 0.999999 : (lost' = 0) & (send' = exponential(1));
        endmodule";
    let case = Case::new(text, "T( F lost == 2 )");
    assert_eq!(case.assert_finds(WHOLE_TABLE, case.solved()).tally.underrated, 0);
}

/// The state in which all is done has no clock, which must not make the spans before the instant shrink for ever.
#[test]
fn a_job_is_forced_to_last_until_an_instant() {
    let text = "module Job done: bool; work: clock;
        [] !done @ work -> (done' = true) & (work' = weibull(2, 1)); endmodule";
    let case = Case::new(text, "P( F[5,5] !done )");
    case.assert_finds(WHOLE_TABLE, seldom_maths::exp(-25.0));
}

/// An `or` of 40 parts of four kinds, whose rates lie three powers of ten apart. Each comes with its own tree.
fn many_parts() -> (String, Vec<String>) {
    let part = |i: u32| {
        let rate = 1e-5 / f64::from(1 + i * i * i / 60);
        let (one, other) = (format!("A{i} lambda={rate:e}"), format!("B{i} lambda=2e-5"));
        match i % 4 {
            0 => format!(
                "P{i} and A{i} B{i}; C{i} rbox fcfs A{i} B{i}; {one} repair~erlang(3, 1); {other} repair=0.5;"
            ),
            1 => format!("P{i} wsp A{i} B{i}; {one} repair=0.2; {other} dorm=0.1 repair=1;"),
            2 => format!(
                "P{i} and A{i} B{i}; F{i} fdep C{i} A{i}; C{i} lambda=1e-7 repair=1; {one} repair=1; {other} repair=1;"
            ),
            _ => format!("P{i} lambda={:e} repair~hyperexponential2(0.9, 2, 0.1);", rate * 1e-4),
        }
    };
    let (names, parts) = (String::from_iter((0..40).map(|i| format!(" P{i}"))), (0..40).map(part));
    let trees = parts.clone().enumerate().map(|(i, text)| format!("toplevel P{i}; {text}"));
    (format!("toplevel Top; Top or{names}; {}", String::from_iter(parts)), trees.collect())
}

/// The parts are independent and seldom down, so their values add up.
#[test]
fn the_untouched_parts_of_a_large_or_are_one_option() {
    let (whole, parts) = many_parts();
    for property in ["unavailability", "P( F<=2000 \"failed\" )"] {
        let (case, truth) = (
            Case::new(&whole, property),
            parts.iter().map(|it| Case::new(it, property).solved()).sum(),
        );
        let runs = case.assert_finds(Recipe::Diagram, truth);
        assert!(runs.engine.background.is_some() && runs.is_sound());
    }
}

/// A rare storm raises the rates of all units, by too little for the diagram to notice, and makes half of the value.
/// The states are large enough for stamps.
#[test]
fn the_background_follows_rates_that_change() {
    let model = |pairs: usize| {
        let unit = |i| {
            format!(
                "module Unit{i} d{i}: [0..1]; [] d{i} = 0 -> (w = 1 ? 6e-6 : 1e-6) : (d{i}' = 1); [] d{i} = 1 -> 1 : (d{i}' = 0); endmodule "
            )
        };
        let goal = Vec::from_iter(
            (0..pairs).map(|it| format!("(d{} == 1 & d{} == 1)", 2 * it, 2 * it + 1)),
        );
        let sky = "module Sky w: [0..1]; [] w = 0 -> 1e-3 : (w' = 1); [] w = 1 -> 0.03 : (w' = 0); endmodule";
        Case::new(
            &format!("ctmc {sky} {}", String::from_iter((0..2 * pairs).map(unit))),
            &format!("S({})", goal.join(" | ")),
        )
    };
    let case = model(200);
    assert!(
        case.assert_finds(Recipe::Diagram, 200.0 * model(1).solved()).engine.background.is_some()
    );
}

/// Twelve links in a ring fail one by one, and the goal is that two opposite ones have. No command tells them apart.
#[test]
fn a_table_is_dropped_if_its_like_parts_are_not_alike() {
    let is_kept = |cut: &str| {
        let text = format!(
            "module Ring k: [0..13]; down[12]: bool; cut: bool; x: clock;
               [] k < 12 @ x -> 1e-3 : (down[k]' = true) & (k' = k + 1) & (x' = exponential(1))
                  + 0.999 : (k' = k + 1) & (x' = exponential(1));
               [] k == 12 @ x -> (cut' = {cut}) & (k' = 13) & (x' = exponential(1)); endmodule"
        );
        let case = Case::new(&text, "P( F cut )");
        case.planner(false)
            .draft(Recipe::Table { size: 100_000, lumping: Lumping::Like })
            .unwrap()
            .engine
            .is_some()
    };
    let opposite = Vec::from_iter((0..6).map(|it| format!("down[{it}] & down[{}]", it + 6)));
    assert!(!is_kept(&opposite.join(" | ")));
    assert!(is_kept("sum(i in 0..11 : down[i]) >= 2"));
}
