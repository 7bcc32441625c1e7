//! An Open-PSA model, with its cut sets, its drawing and its network.
#![no_main]

use std::hint::black_box;

use seldom_fuzz::{attempt, decode};
use seldom_galileo::{Purpose, Tree};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| attempt(|| {
    let source = decode(bytes)?;
    // The fuzzer must not open files.
    if source.text().contains("include") {
        return Ok(());
    }
    let tree = Tree::read_open_psa(&mut vec![source], &[], None, None)?;
    black_box((tree.cut_sets(), tree.draw()));
    tree.model(Purpose::Simulation).map(drop)
}));
