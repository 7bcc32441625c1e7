//! Exact diagrams and cut sets against sums over all outcomes, on structures that negate too.

use std::collections::BTreeSet;

use seldom_structure::{Chance, CutSets, Effort, Exact, Failure, Gate, Structure};

const EFFORT: Effort = Effort { steps: 1_000_000, steps_for_bounds: 0, go_on: &|| true };

/// A fixed sequence of numbers below each `limit`.
fn numbers(mut state: u64) -> impl FnMut(usize) -> usize {
    move |limit| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % limit
    }
}

/// Gates on any earlier gates, with the chances of the events. Every second structure negates.
fn cases() -> impl Iterator<Item = (Structure, Vec<f64>)> {
    (0..1500).map(|seed| {
        let (mut below, mut structure) = (numbers(seed), Structure::default());
        let events = 1 + below(9);
        (0..events).for_each(|event| _ = structure.add(Gate::Event(event)));
        for _ in 0..below(14) {
            let top = structure.top();
            let inputs =
                Vec::from_iter([top].into_iter().chain((0..below(4)).map(|_| below(top + 1))));
            let inputs = inputs[below(2).min(inputs.len() - 1)..].to_vec();
            structure.add(match seed % 2 == 1 && below(3) == 0 {
                true => Gate::Not(inputs[0]),
                false => Gate::AtLeast(1 + below(inputs.len()), inputs),
            });
        }
        (structure, (0..events).map(|_| (1 + below(98)) as f64 / 101.0).collect())
    })
}

fn holds(structure: &Structure, outcome: usize) -> bool {
    let mut all = Vec::<bool>::new();
    for gate in structure.gates() {
        all.push(match gate {
            Gate::Event(event) => outcome >> event & 1 == 1,
            Gate::Not(input) => !all[*input],
            Gate::AtLeast(needed, inputs) => {
                inputs.iter().filter(|&&it| all[it]).count() >= *needed
            }
        });
    }
    all[structure.top()]
}

fn by_enumeration(structure: &Structure, chances: &[f64]) -> f64 {
    let factor = |outcome: usize, (event, &chance): (usize, &f64)| {
        if outcome >> event & 1 == 1 { chance } else { 1.0 - chance }
    };
    let outcomes = (0..1 << chances.len()).filter(|&outcome| holds(structure, outcome));
    outcomes
        .map(|outcome| chances.iter().enumerate().map(|it| factor(outcome, it)).product::<f64>())
        .sum()
}

fn both_sides(chances: &[f64]) -> Vec<Chance> {
    chances.iter().map(|&it| Chance::new(it)).collect()
}

#[test]
fn probabilities_and_slopes_agree_with_enumeration() {
    for (structure, chances) in cases() {
        let both = both_sides(&chances);
        let exact = Exact::new(&structure, &both, EFFORT).unwrap();
        let (found, truth) = (exact.probability(&both), by_enumeration(&structure, &chances));
        assert!(
            (found.yes - truth).abs() < 1e-13 && (found.no + truth - 1.0).abs() < 1e-13,
            "{structure:?}"
        );
        for (event, slope) in exact.slopes(&both).into_iter().enumerate() {
            let [up, down] = [0.0, 1.0].map(|state| {
                let mut chances = chances.clone();
                chances[event] = state;
                by_enumeration(&structure, &chances)
            });
            assert!((slope - (down - up)).abs() < 1e-13, "{event} in {structure:?}");
        }
    }
}

#[test]
fn cut_sets_are_the_least_outcomes_that_fail_the_top() {
    for (structure, chances) in cases() {
        let failing = Vec::from_iter((0..1 << chances.len()).filter(|&it| holds(&structure, it)));
        let is_least =
            |&&set: &&usize| !failing.iter().any(|&other| other != set && other & set == other);
        let events =
            |&set: &usize| Vec::from_iter((0..chances.len()).filter(|it| set >> it & 1 == 1));
        let least = BTreeSet::from_iter(failing.iter().filter(is_least).map(events));
        let singles = least.iter().filter(|set| set.len() == 1).map(|set| set[0]);
        assert_eq!(structure.single_points(), Vec::from_iter(singles), "{structure:?}");

        let product = |set: &Vec<usize>| set.iter().map(|&it| chances[it]).product::<f64>();
        for (order, cutoff) in [(usize::MAX, 0.0), (2, 0.0), (3, 0.2)] {
            let all = CutSets::new(&structure, &chances, EFFORT).unwrap();
            let sets = all.limited(order, cutoff, EFFORT).unwrap();
            let is_kept = |set: &Vec<usize>| set.len() <= order && product(set) >= cutoff;
            let listed = Vec::from_iter(sets.likeliest());
            assert!(listed.is_sorted_by(|one, other| one.1 >= other.1 - 1e-15), "{listed:?}");
            assert!(listed.iter().all(|(set, chance)| (product(set) - chance).abs() < 1e-15));
            let mut listed = Vec::from_iter(listed.into_iter().map(|it| it.0));
            listed.sort();
            assert_eq!(
                listed,
                Vec::from_iter(least.iter().filter(|it| is_kept(it)).cloned()),
                "{structure:?}"
            );
            let by_order = sets.by_order();
            assert_eq!(
                by_order.as_flattened().iter().map(|it| it.count).sum::<f64>(),
                least.len() as f64
            );
            for (size, tallies) in by_order.into_iter().enumerate() {
                for (tally, side) in tallies.into_iter().zip([true, false]) {
                    let own = least.iter().filter(|set| set.len() == size && is_kept(set) == side);
                    assert!((own.map(product).sum::<f64>() - tally.probability).abs() < 1e-13);
                }
            }
        }
    }
}

/// An `or` of random triples among 40 events, some of them negated. No order gives it a small diagram.
fn tangle() -> Structure {
    let (mut below, mut structure) = (numbers(7), Structure::default());
    (0..40).for_each(|event| _ = structure.add(Gate::Event(event)));
    let mut triple = |index| {
        let mut inputs = vec![below(40), below(40), below(40)];
        if index % 9 == 0 {
            inputs.push(structure.add(Gate::Not(below(40))));
        }
        structure.add(Gate::AtLeast(inputs.len(), inputs))
    };
    let triples = (0..75).map(&mut triple).collect();
    structure.add(Gate::AtLeast(1, triples));
    structure
}

#[test]
fn a_diagram_that_outgrows_its_steps_gives_bounds_or_a_refusal() {
    let (structure, chances) = (tangle(), both_sides(&[1e-2; 40]));
    let with = |steps, steps_for_bounds| {
        Exact::new(&structure, &chances, Effort { steps, steps_for_bounds, ..EFFORT })
    };
    let truth = with(100_000_000, 0).unwrap().probability(&chances).yes;
    assert_eq!(with(1000, 0).err(), Some(Failure::TooLarge));
    let [rough, fine] = [30_000, 3_000_000].map(|steps| {
        let bounded = with(1000, steps).unwrap();
        let [lower, upper] = bounded.bounds(&chances).map(|it| it.yes);
        assert!(!bounded.is_exact() && lower <= truth && truth <= upper, "{lower} {truth} {upper}");
        upper - lower
    });
    assert!(fine < rough, "{fine} {rough}");

    let stopped = Effort { steps: 100_000_000, go_on: &|| false, ..EFFORT };
    assert_eq!(Exact::new(&structure, &chances, stopped).err(), Some(Failure::Stopped));
}
