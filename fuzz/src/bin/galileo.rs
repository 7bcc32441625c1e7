//! A fault tree, with its cut sets, its drawing and its models.
#![no_main]

use std::hint::black_box;

use seldom_fuzz::{attempt, decode, inspect};
use seldom_galileo::{Purpose, Tree};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| attempt(|| {
    let tree = Tree::read(&decode(bytes)?, &[("T".into(), "1".into())], None, None)?;
    tree.warnings().iter().for_each(inspect);
    black_box((tree.cut_sets(), tree.draw()));
    let purposes = [Purpose::Simulation, Purpose::TopAlone, Purpose::Export];
    purposes.into_iter().try_for_each(|purpose| tree.model(purpose).map(drop))
}));
