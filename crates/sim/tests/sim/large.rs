//! A model whose components share their code, and whose states are copied in parts.

use seldom_sim::{Compiled, ForcedModel, Forcible, Pace, Stamps, State};
use seldom_source::Source;
use seldom_splitting::{Process, Stream};

use crate::generate::Case;
use crate::{observer, parse, stream};

impl Case {
    /// The crew's commands are found by a key, its array is searched by flags, and all units hear the
    /// storm. Their lives differ, so the rows of their code must too.
    pub fn crew() -> Self {
        let model = parse(
        "const int N = 520;
         for i in 0..N-1 { module Unit{i}
           down{i}: bool; wet{i}: bool; dry{i}: clock; life{i}: clock;
           [fail{i}!] !down{i} @ life{i} -> (down{i}' = true);
           [repair{i}?] down{i} -> (down{i}' = false) & (life{i}' = exponential(0.001 + i / 1e6));
           [storm?] true -> (wet{i}' = true) & (dry{i}' = weibull(2, 300));
           [] wet{i} @ dry{i} -> (wet{i}' = false);
         endmodule }
         module Sky x: clock; [storm!] @ x -> (x' = uniform(5, 9)); endmodule
         module Crew
           waiting[N]: bool; current: [-1..N-1] init -1; first: [-1..N-1]; work: clock;
           for i in 0..N-1 {
             [fail{i}?] current == -1 -> (waiting[i]' = true) & (current' = i) & (work' = erlang(2, 2.4));
             [fail{i}?] current != -1 -> (waiting[i]' = true) & (first' = fsteq(waiting, true));
             [repair{i}!] current == i @ work -> (waiting[current]' = false)
               & (current' = fstexclude(waiting, i)) & (work' = erlang(2, 2.4));
           }
         endmodule",
    );
        let mut observer = observer(&model, "S(sum(i in 0..N-1 : down{i}) > 2)");
        let importance =
            Source::new("importance", "sum(i in 0..N-1 : (i + 1) * (down{i} & !wet{i}))");
        observer.importance = seldom_iosa::parse_expression(&model, &importance).unwrap();
        Self { model, observer, seed: 0 }
    }
}

/// Some states go their own ways by `change`, and are copied onto each other.
fn assert_copies_are_whole<P: Process<State = State>>(
    mut process: P,
    change: impl Fn(&mut P, &mut State, &mut Stream),
) {
    let mut random = stream(0);
    let mut states: Vec<State> = (0..4).map(|_| process.start(&mut random).unwrap()).collect();
    for round in 0..5000 {
        let pair = [random.index(4), random.index(4)];
        let Ok([copy, original]) = states.get_disjoint_mut(pair) else { continue };
        match random.index(8) {
            0 => process.resample(original, &mut random),
            1 => *copy = original.clone(),
            _ => change(&mut process, original, &mut random),
        }
        if random.index(2) == 0 {
            copy.clone_from(original);
            assert!(copy == original, "round {round}");
        }
    }
}

#[test]
fn a_copy_of_the_changes_is_a_copy_of_the_state() {
    let Case { model, observer, .. } = Case::crew();
    assert_copies_are_whole(Compiled::new(&model, &observer).unwrap(), |process, state, random| {
        process.step(state, random).unwrap();
    });
    let forced = ForcedModel::new(&model, &observer).unwrap();
    assert_copies_are_whole(forced, |process, state, random| {
        process.step(state, random).unwrap();
        if random.index(10) == 0 {
            process.wait(state, 0.01, random);
        }
    });
}

/// A reader that looks only at what is said to have changed knows all of each state, in whatever order they come.
#[test]
fn the_stamps_tell_every_changed_variable_and_channel() {
    let (Case { model, observer, .. }, mut random) = (Case::crew(), stream(0));
    let mut process = ForcedModel::new(&model, &observer).unwrap();
    let mut states = vec![process.start(&mut random).unwrap(); 3];
    let (mut variables, mut rates) =
        (vec![-7; model.variables.len()], vec![None; process.channels()]);
    let (mut seen, mut looks) = ([Stamps::default(), Stamps::default()], 0);
    for round in 0..2000 {
        let [copy, original] = states.get_disjoint_mut([round % 3, (round + 1) % 3]).unwrap();
        if random.index(2) == 0 {
            copy.clone_from(original);
        }
        process.step(copy, &mut random).unwrap();
        let now = process.variables(copy);
        let rate = |it| {
            process.pace(copy, it).map(|it| if let Pace::Rate(rate) = it { rate } else { 0.0 })
        };
        process.changed_variables(copy, &mut seen[0], |it| {
            variables[it.clone()].copy_from_slice(&now[it])
        });
        process
            .changed_channels(copy, &mut seen[1], |it| (rates[it], looks) = (rate(it), looks + 1));
        assert!(
            variables == now && rates == Vec::from_iter((0..rates.len()).map(rate)),
            "round {round}"
        );
    }
    assert!(looks < 2000 * rates.len() / 2, "{looks}");
}
