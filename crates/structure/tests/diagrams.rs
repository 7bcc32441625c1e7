//! Decision diagrams against sums over all outcomes.

use seldom_structure::{Diagram, Gate, Lanes, Partition, Structure};

/// A fixed sequence of numbers below each `limit`.
fn numbers(mut state: u64) -> impl FnMut(usize) -> usize {
    move |limit| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % limit
    }
}

/// Voting gates on any earlier gates, so that most events are shared.
fn random_structure(events: usize, below: &mut impl FnMut(usize) -> usize) -> Structure {
    let mut structure = Structure::default();
    (0..events).for_each(|event| _ = structure.add(Gate::Event(event)));
    for _ in 0..events {
        let top = structure.top();
        let inputs = Vec::from_iter([top].into_iter().chain((0..=below(3)).map(|_| below(top))));
        structure.add(Gate::AtLeast(1 + below(inputs.len()), inputs));
    }
    structure
}

fn by_enumeration(structure: &Structure, chances: &[f64]) -> f64 {
    let of_outcome = |bits: usize| {
        let has = |event: usize| bits >> event & 1 == 1;
        let mut holds = Vec::<bool>::new();
        for gate in structure.gates() {
            holds.push(match gate {
                Gate::Not(input) => !holds[*input],
                Gate::Event(event) => has(*event),
                Gate::AtLeast(needed, inputs) => {
                    inputs.iter().filter(|&&it| holds[it]).count() >= *needed
                }
            });
        }
        let chance =
            |(event, &chance): (usize, &f64)| if has(event) { chance } else { 1.0 - chance };
        f64::from(holds[structure.top()]) * chances.iter().enumerate().map(chance).product::<f64>()
    };
    (0..1 << chances.len()).map(of_outcome).sum()
}

#[test]
fn shared_events_count_once_in_the_probability_and_its_slopes() {
    let mut below = numbers(1);
    for _ in 0..100 {
        let structure = random_structure(8, &mut below);
        let chances = Vec::from_iter((0..8).map(|_| [0.3, 1e-2, 1e-5][below(3)]));
        let diagram = Diagram::new(&structure, &chances, &[0; 8], || 0.5).unwrap();
        let truth = by_enumeration(&structure, &chances);
        assert!((diagram.probability(&chances) / truth - 1.0).abs() < 1e-9);

        let lanes = Vec::from_iter(chances.iter().map(|&it| [it; 4]));
        let [mut from, mut to] = [(); 2].map(|()| vec![Lanes::default(); diagram.size()]);
        let (mut slopes, event) = (vec![Lanes::default(); 8], below(8));
        diagram.pass(&lanes, &mut from);
        diagram.differentiate(&lanes, &from, &mut to, &mut slopes);
        let [without, with] = [0.0, 1.0].map(|own| {
            let mut chances = chances.clone();
            chances[event] = own;
            by_enumeration(&structure, &chances)
        });
        assert!((slopes[event][0] - (with - without)).abs() < 1e-9 * with);
    }
}

#[test]
fn the_parts_of_an_or_share_nothing_and_make_up_the_whole() {
    let (mut below, mut counts) = (numbers(2), [0; 4]);
    for _ in 0..100 {
        // Three blocks of three events, which may be tied by a set or overlap, under two levels of `or`.
        let (mut structure, mut sets) = (Structure::default(), Partition::new(9));
        (0..9).for_each(|event| _ = structure.add(Gate::Event(event)));
        let tops = [0, 3, 6].map(|first| {
            let constant = structure.add(Gate::AtLeast(below(2), Vec::new()));
            let third = [below(9), first + 2, first + 2, constant][below(4)];
            let inputs = [first, first + 1, third];
            structure.graft(&random_structure(3, &mut below), &inputs)
        });
        let inner = structure.add(Gate::AtLeast(1, tops[..2].into()));
        structure.add(Gate::AtLeast(1, vec![tops[2], inner]));
        let tied = [below(9), below(9)];
        sets.join(tied[0], tied[1]);

        let (chances, parts) =
            (Vec::from_iter((0..9).map(|_| [0.3, 0.1][below(2)])), structure.split(&mut sets));
        let works = parts.iter().map(|(part, events)| {
            1.0 - by_enumeration(part, &Vec::from_iter(events.iter().map(|&it| chances[it])))
        });
        let found = if parts.is_empty() { 1.0 } else { 1.0 - works.product::<f64>() };
        assert!((found - by_enumeration(&structure, &chances)).abs() < 1e-12);
        assert!(
            parts.iter().filter(|it| tied.iter().any(|event| it.1.contains(event))).count() <= 1
        );
        counts[parts.len().min(3)] += 1;
    }
    assert!(counts[2] > 10 && counts[3] > 10, "{counts:?}");
}

/// The probability by a diagram that is cut off, over that of the top's cut sets. These are random pairs, which have no
/// small diagram in any order, and the sets of `order` events out of a `crowd`. All events have one `chance`.
fn share_kept(chance: f64, order: usize, crowd: usize) -> f64 {
    let (mut below, mut structure, events) = (numbers(2), Structure::default(), 90);
    (0..events + crowd).for_each(|event| _ = structure.add(Gate::Event(event)));
    let pairs = std::collections::BTreeSet::from_iter((0..200).map(|_| {
        let one = below(events - 1);
        vec![one, one + 1 + below(events - 1 - one)]
    }));
    let mut gates =
        Vec::from_iter(pairs.iter().map(|it| structure.add(Gate::AtLeast(2, it.clone()))));
    gates.push(structure.add(Gate::AtLeast(order, (events..events + crowd).collect())));
    structure.add(Gate::AtLeast(1, gates));
    let (chances, uniform) =
        (vec![chance; events + crowd], || below(1 << 30) as f64 / f64::from(1 << 30));
    let diagram = Diagram::new(&structure, &chances, &vec![0; chances.len()], uniform).unwrap();
    let crowds: f64 = (0..order).map(|it| (crowd - it) as f64 / (it + 1) as f64 * chance).product();
    diagram.probability(&chances) / (pairs.len() as f64 * chance * chance + crowds)
}

#[test]
fn a_diagram_that_is_cut_off_keeps_the_cut_sets_that_matter() {
    assert!((share_kept(1e-5, 2, 2) - 1.0).abs() < 1e-3);
}

/// Each set of three is a hundred thousand times less likely than a pair, and there are 36 million of them.
#[test]
fn unlikely_cut_sets_matter_by_their_number() {
    let kept = share_kept(1e-5, 3, 600);
    assert!((kept - 1.0).abs() < 0.01, "{kept}");
}

#[test]
fn a_cut_set_has_no_event_to_spare() {
    let mut structure = Structure::default();
    let [a, b, c] = [0, 1, 2].map(|event| structure.add(Gate::Event(event)));
    let sides = [a, b].map(|own| structure.add(Gate::AtLeast(1, vec![own, c])));
    let top = structure.add(Gate::AtLeast(2, sides.into()));
    assert_eq!(structure.cut_set(top, &|it| it != 1), Some(vec![2]));
    assert_eq!(structure.cut_set(top, &|it| it != 2), Some(vec![0, 1]));
    assert_eq!(structure.cut_set(top, &|it| it == 0), None);
}
