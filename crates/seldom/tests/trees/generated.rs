//! Random trees, and random damage to their texts.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use seldom::Model;

use crate::values;

/// A tree of up to seven leaves whose gates are of these `kinds`. Some share inputs, and some leaves
/// are alike. Not all that have spares or restrictions are valid.
pub fn random_tree(random: &mut ChaCha8Rng, kinds: &[&str], leaves: &[&str]) -> String {
    let names = Vec::from_iter((0..random.random_range(4..=7)).map(|it| format!("L{it}")));
    let mut text = String::new();
    names.iter().for_each(|name| text += &format!("{name} {};\n", leaves.choose(random).unwrap()));
    let (mut all, mut open) = (names.clone(), names.clone());
    while open.len() > 1 {
        open.shuffle(random);
        let mut inputs = open.split_off(open.len().saturating_sub(random.random_range(2..=3)));
        let shared =
            all.choose(random).filter(|it| random.random_bool(0.3) && !inputs.contains(it));
        inputs.extend(shared.cloned());
        let (name, kind) = (format!("G{}", all.len()), kinds.choose(random).unwrap());
        if kind.contains("dep") || ["seq", "mutex"].contains(kind) {
            let (first, second) = (all.choose(random).unwrap(), names.choose(random).unwrap());
            text += &format!("R{name} {kind} {first} {second};\n");
            text += &format!("{name} or {};\n", inputs.join(" "));
        } else {
            text += &format!("{name} {kind} {};\n", inputs.join(" "));
        }
        open.push(name.clone());
        all.push(name);
    }
    format!("toplevel {};\n{text}", open[0])
}

pub const KINDS: [&str; 17] = [
    "and", "and", "or", "vot2", "pand", "pand", "por", "wsp", "wsp", "fdep", "pdep=0.4", "seq",
    "mutex", "pand<", "por<", "sand", "rdep=3",
];
const LEAVES: [&str; 6] = [
    "lambda=0.9 dorm=0.5",
    "lambda=0.9 dorm=0.5",
    "lambda=0.9 dorm=0.5",
    "lambda=1.3 dorm=0",
    "lambda=2 phases=2 dorm=1",
    "prob=0.3 lambda=0.4",
];

#[test]
fn the_reduced_and_the_exported_model_have_the_value_of_the_plain_one() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut compared = 0;
    for round in 0..400 {
        let kinds = if round % 3 == 0 { &KINDS[..7] } else { &KINDS };
        let text = random_tree(&mut random, kinds, &LEAVES);
        let Ok(model) = Model::parse("tree.dft", &text, &[("T", "1")]) else { continue };
        let found = values(&model, "unreliability");
        assert!(found.iter().all(|it| (it - found[2]).abs() <= 1e-7 * it), "{text}{found:?}");
        compared += usize::from(found[2] > 0.0);
    }
    assert!(compared > 200, "{compared}");
}

#[test]
fn a_damaged_text_is_read_or_refused_but_never_panics() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let words = "; \" = ~ ( ) , /* // 0 -1 1e999 1e-320 nan toplevel param T vot0 9of3 0insp0 insp1 \
        rbox fcfs rand prio fdep seq mutex wsp pand por lambda= dorm= phases=3 interval=9 repair=1 \
        test=2 first= coverage=0.5 overhaul=1e-300 ccf beta=0.1 alpha1= house=true not xor \
        prob=1 fail~dirac(0) L0 L1 G7 failed é \n";
    let words = Vec::from_iter(words.split(' '));
    let mut read = 0;
    for round in 0..3000 {
        let text = match round % 3 {
            0 => seldom::Example::named("station").unwrap().text.into(),
            _ => random_tree(&mut random, &KINDS, &LEAVES),
        };
        let mut parts = Vec::from_iter(text.split_inclusive([' ', ';', '=']));
        for _ in 0..random.random_range(1..=2) {
            let (at, other) =
                (random.random_range(0..parts.len()), *parts.choose(&mut random).unwrap());
            match random.random_range(0..4) {
                0 => _ = parts.remove(at),
                1 => parts[at] = other,
                kept => {
                    _ = parts
                        .splice(at..at + kept - 2, [" ", words.choose(&mut random).unwrap(), " "])
                }
            }
        }
        match Model::parse("tree.dft", &parts.concat(), &[]) {
            Ok(model) => read += usize::from(model.check().is_ok() && model.draw_tree().is_ok()),
            Err(seldom::Error::Input(error)) => assert!(error.origin().is_some(), "{error}"),
            Err(error) => panic!("{error}"),
        }
    }
    assert!((100..2900).contains(&read), "{read}");
}
