//! A queue whose arrivals come in rare bursts, which make the whole way to its overflow easy.
//!
//! It feeds a line of further queues. They are long enough never to block it, so they change nothing but that no table fits.

use seldom::Model;
use serde_json::json;

use crate::{assert_covers, estimate, solve, warns};

const OVERFLOW: &str = "P=? [ F<=700 full ]";

/// The queue with so many `places` and `stations` behind it. A burst takes two steps, the first of this rate of `onset`.
fn line(places: u32, onset: f64, stations: usize) -> Model {
    let joins = |to: usize| match to < stations {
        true => [format!("& q{to} < 200"), format!("& (q{to}' = q{to} + 1)")],
        false => Default::default(),
    };
    let variables = String::from_iter((0..stations).map(|i| format!("q{i}: [0..200]; ")));
    let services = String::from_iter((0..stations).map(|i| {
        let [room, join] = joins(i + 1);
        format!("[] q{i} > 0 {room} -> 3 : (q{i}' = q{i} - 1) {join}; ")
    }));
    let [room, join] = joins(0);
    let text = format!(
        "ctmc formula full = a = {places};
         module Source m: [0..2]; [] m = 0 -> {onset:e} : (m' = 1); [] m = 1 -> 1e-3 : (m' = 2);
           [] m > 0 -> 0.2 : (m' = 0); endmodule
         module Line a: [0..{places}]; {variables}
           [] !full -> (m = 2 ? 1.5 : 0.35) : (a' = a + 1); [] a > 0 {room} -> 1 : (a' = a - 1) {join}; {services}
         endmodule"
    );
    Model::parse("bursts.prism", &text, &[]).unwrap()
}

/// The decision diagram takes a short queue for one component, and a long one gets a learned function. Neither knows of
/// the bursts, which make 40% of the first value and nearly all of the second.
#[test]
fn a_way_that_the_value_function_knows_nothing_of_is_found() {
    for (places, onset, stations) in [(20, 4e-6, 4), (100, 1e-8, 3)] {
        let [truth, without] = [onset, 0.0].map(|it| solve(&line(places, it, 0), OVERFLOW));
        assert!(truth > 1.5 * without, "{truth:e} {without:e}");
        let found =
            estimate(&line(places, onset, stations), OVERFLOW, &json!({"max_events": 1_000_000}));
        assert!(!found.converged && warns(&found, "a rare step opens a way"), "{found:?}");
    }
}

/// The false-alarm rate is 0.1%.
#[test]
fn a_rare_step_that_adds_nothing_raises_no_doubt() {
    let asked = json!({"confidence": 0.999, "rel_error": 0.1});
    let truth = solve(&line(20, 1e-10, 0), OVERFLOW);
    assert_covers(&estimate(&line(20, 1e-10, 4), OVERFLOW, &asked), truth);
}

/// Two stations that are overloaded in a burst make a table too hard to solve, and yet their chain is small.
#[test]
fn a_small_chain_is_solved_if_no_table_serves() {
    let text = "ctmc module Source m: [0..2]; [] m = 0 -> 2e-5 : (m' = 1);
          [] m = 1 -> 0.26 : (m' = 0) + 2e-4 : (m' = 2); [] m = 2 -> 0.03 : (m' = 0); endmodule
        module Line a: [0..67]; b: [0..67]; [] a < 67 -> (m = 2 ? 2.4 : 0.47) : (a' = a + 1);
          [] a > 0 & b < 67 -> 1.16 : (a' = a - 1) & (b' = b + 1); [] b > 0 -> 1 : (b' = b - 1); endmodule
        formula full = a = 67;";
    let property = "P=? [ F<=1300 full ]";
    let model = Model::parse("blocking.prism", text, &[]).unwrap();
    let found = estimate(&model, property, &json!({"max_events": 100_000}));
    assert!(found.exact && found.estimate == solve(&model, property), "{found:?}");
}
