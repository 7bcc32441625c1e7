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
    let [rough, fine] = [10_000, 100_000].map(|steps| {
        let bounded = with(1000, steps).unwrap();
        let [lower, upper] = bounded.bounds(&chances).map(|it| it.yes);
        assert!(!bounded.is_exact() && lower <= truth && truth <= upper, "{lower} {truth} {upper}");
        upper - lower
    });
    assert!(fine < rough, "{fine} {rough}");

    let stopped = Effort { steps: 100_000_000, go_on: &|| false, ..EFFORT };
    assert_eq!(Exact::new(&structure, &chances, stopped).err(), Some(Failure::Stopped));
}

/// The bounds on `structure`, which must hold the `truth`, with so many `steps` for diagrams and for bounds.
fn checked_bounds(
    structure: &Structure,
    chances: &[Chance],
    steps: [u64; 2],
    truth: Chance,
) -> [Chance; 2] {
    let effort = Effort { steps: steps[0], steps_for_bounds: steps[1], ..EFFORT };
    let [lower, upper] = Exact::new(structure, chances, effort).unwrap().bounds(chances);
    let is_within =
        |low: f64, it: f64, high: f64| low <= it * (1.0 + 1e-13) && it <= high * (1.0 + 1e-13);
    assert!(
        is_within(lower.yes, truth.yes, upper.yes) && is_within(upper.no, truth.no, lower.no),
        "{lower:?} {truth:?} {upper:?} in {steps:?} steps for {structure:?}"
    );
    [lower, upper]
}

#[test]
fn bounds_on_small_structures_meet_at_the_probability() {
    for (structure, chances) in cases() {
        let chances = both_sides(&chances);
        let truth = Exact::new(&structure, &chances, EFFORT).unwrap().probability(&chances);
        for steps in [1, 300] {
            checked_bounds(&structure, &chances, [0, steps], truth);
        }
        let [lower, upper] = checked_bounds(&structure, &chances, [0, 1_000_000], truth);
        assert!(upper.above(lower) < 1e-7, "{structure:?}");
    }
}

/// Adds an `or` of random votes among the `leaves`, half of which negate an input if it `negates`.
fn add_votes(structure: &mut Structure, leaves: &[usize], negates: bool, seed: u64) -> usize {
    let (mut below, mut votes) = (numbers(seed), Vec::new());
    for _ in 0..leaves.len() {
        let mut inputs = Vec::from_iter((0..4 + below(2)).map(|_| leaves[below(leaves.len())]));
        if negates && below(2) == 0 {
            inputs[0] = structure.add(Gate::Not(inputs[0]));
        }
        votes.push(structure.add(Gate::AtLeast(inputs.len() - below(2), inputs)));
    }
    structure.add(Gate::AtLeast(1, votes))
}

#[test]
fn bounds_hold_and_close_in_where_one_large_module_reads_another() {
    let mut loose = 0;
    for seed in 0..24 {
        let (mut structure, negates) = (Structure::default(), seed % 2 == 1);
        let events = Vec::from_iter((0..52).map(|event| structure.add(Gate::Event(event))));
        let inner = add_votes(&mut structure, &events[..30], negates, seed);
        let leaves = [&events[30..], &[inner; 3]].concat();
        let outer = add_votes(&mut structure, &leaves, negates, seed + 100);
        if seed % 4 == 3 {
            structure.add(Gate::Not(outer));
        }
        let (mut below, scale) = (numbers(seed), [1e-2, 1e-3, 1e-6][seed as usize % 3]);
        let chances = Vec::from_iter((0..52).map(|_| Chance::new((1 + below(30)) as f64 * scale)));
        let whole = Exact::new(&structure, &chances, Effort { steps: 100_000_000, ..EFFORT });
        let truth = whole.unwrap().probability(&chances);
        let [_, rough, _, fine] = [3000, 10_000, 30_000, 5_000_000].map(|steps| {
            let [lower, upper] = checked_bounds(&structure, &chances, [100, steps], truth);
            upper.above(lower) / truth.yes.min(truth.no)
        });
        assert!(fine < 1e-2, "{fine} for {seed}");
        loose += usize::from(rough > 1e-2);
    }
    assert!(loose >= 8, "{loose}");
}

#[test]
fn the_search_for_bounds_can_be_stopped() {
    let effort = Effort { steps: 0, steps_for_bounds: 100_000_000, go_on: &|| false };
    let stopped = Exact::new(&tangle(), &both_sides(&[0.2; 40]), effort);
    assert_eq!(stopped.err(), Some(Failure::Stopped));
}
