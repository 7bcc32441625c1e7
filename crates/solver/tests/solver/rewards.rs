//! Mean times and expected rewards over each horizon.

use seldom_maths::{exp, exp_m1, powi};
use seldom_solver::{Algorithm, Error};

use crate::{assert_close, iosa, prism, queue};

/// Each step ends it with probability 0.2.
const COIN: &str = r#"dtmc module M done : bool;
      [flip] !done -> 0.2 : (done' = true) + 0.8 : true;
    endmodule
    rewards "loss" true : -3; endrewards
    rewards "flips" [flip] true : 1; endrewards
    rewards "waiting" !done : 1; endrewards"#;

/// It fails at rate 1, is repaired at rate 3, and is looked at in vain at rate 2.
const UNIT: &str = r#"ctmc module M down : bool;
      [fail] !down -> 1 : (down' = true);
      [fix] down -> 3 : (down' = false);
      [look] true -> 2 : true;
    endmodule
    rewards "down" down : 1; endrewards
    rewards "failures" [fail] true : 1; endrewards
    rewards "looks" [look] true : 1; endrewards
    rewards "profit" !down : 2; [fix] true : -10; endrewards
    rewards "net" [fail] true : 1; [fix] true : -1; endrewards"#;

fn value(model: &str, property: &str) -> f64 {
    prism(model, property).unwrap().value
}

#[test]
fn three_stages_of_rate_one_take_a_mean_time_of_three() {
    let model = "ctmc module M s : [0..3]; [] s < 3 -> 1 : (s' = s + 1); endmodule";
    assert_close(prism(model, "T=? [ F s=3 ]"), 3.0);
    let model = "module M done: bool; x: clock;
        [] !done @ x -> (done' = true) & (x' = erlang(3, 1.0)); endmodule";
    assert_close(iosa(model, "T( F done )"), 3.0);
}

/// From `k` to `k + 1` the queue takes the time `(r^(k+1) - 1) / (r - 1)`, where `r` is the service.
#[test]
fn a_mean_time_has_all_its_digits_however_stiff_the_chain() {
    for (capacity, service) in [(5, 1e7), (27, 10.0), (290, 10.0), (1500, 1.1)] {
        let truth = (1..capacity).map(|k| (powi(service, k + 1) - 1.0) / (service - 1.0)).sum();
        let model = queue(capacity as u32, 1.0, service);
        assert_close(prism(&model, &format!("T=? [ F q={capacity} ]")), truth);
    }
    assert!(matches!(prism(&queue(400, 1.0, 10.0), "T=? [ F q=400 ]"), Err(Error::TooLarge)));
}

/// The chain of the number of failed units has the same mean time, and few states.
#[test]
fn gauss_seidel_finds_a_stiff_mean_time_too() {
    let unit = |i| {
        format!(
            "module U{i} x{i} : [0..1]; [] x{i}=0 -> 1e-3 : (x{i}'=1); [] x{i}=1 -> 1 : (x{i}'=0); endmodule\n"
        )
    };
    let model = format!("ctmc {}", (0..12).map(unit).collect::<String>());
    let failed = Vec::from_iter((0..12).map(|i| format!("x{i}"))).join("+");
    let (mut stage, mut truth) = (0.0, 0.0);
    for down in (0..10).map(f64::from) {
        stage = (1.0 + down * stage) / (1e-3 * (12.0 - down));
        truth += stage;
    }
    let found = assert_close(prism(&model, &format!("T=? [ F {failed} = 10 ]")), truth);
    assert!(truth > 1e26 && found.method == Algorithm::GaussSeidel, "{found:?}");
}

#[test]
fn a_dtmc_earns_by_its_steps() {
    assert_close(prism(COIN, r#"R{"loss"}=? [ F done ]"#), -15.0);
    assert_close(prism(COIN, r#"R{"flips"}=? [ F done ]"#), 5.0);
    assert_close(prism(COIN, r#"R{"flips"}=? [ C ]"#), 5.0);
    assert_close(prism(COIN, r#"R{"flips"}=? [ C<=2 ]"#), 1.8);
    assert_close(prism(COIN, r#"R{"waiting"}=? [ C<=2 ]"#), 1.8);
    assert_close(prism(COIN, r#"R{"waiting"}=? [ I=2 ]"#), 0.64);
    assert_close(prism(COIN, r#"R{"loss"}=? [ C<=1000000000 ]"#), -3e9);
    assert_close(prism(COIN, r#"R{"loss"}=? [ S ]"#), -3.0);
    assert_eq!(value(COIN, r#"R{"flips"}=? [ S ]"#), 0.0);
}

#[test]
fn a_ctmc_earns_with_time_and_on_each_transition() {
    let down = (2.0 + exp_m1(-8.0) / 4.0) / 4.0;
    assert_close(prism(UNIT, r#"R{"down"}=? [ I=2 ]"#), (1.0 - exp(-8.0)) / 4.0);
    assert_close(prism(UNIT, r#"R{"down"}=? [ C<=2 ]"#), down);
    assert_close(prism(UNIT, r#"R{"down"}=? [ C<=1e-30 ]"#), 0.5e-60);
    assert_close(prism(UNIT, r#"R{"failures"}=? [ C<=2 ]"#), 2.0 - down);
    assert_close(prism(UNIT, r#"R{"failures"}=? [ S ]"#), 0.75);
    assert_close(prism(UNIT, r#"R{"failures"}=? [ F down ]"#), 1.0);
    assert_close(prism(UNIT, r#"R{"looks"}=? [ F down ]"#), 2.0);
    assert_close(prism(UNIT, r#"R{"profit"}=? [ C<=2 ]"#), 2.0 * (2.0 - down) - 30.0 * down);
    assert_close(prism(UNIT, r#"R{"profit"}=? [ S ]"#), -6.0);
}

#[test]
fn nothing_is_earned_in_no_time_in_the_goal_or_by_an_instant_of_impulses() {
    for (model, property) in [
        (COIN, r#"R{"loss"}=? [ C<=0 ]"#),
        (COIN, r#"R{"loss"}=? [ F !done ]"#),
        (COIN, r#"R{"flips"}=? [ I=1 ]"#),
        (UNIT, r#"R{"profit"}=? [ C<=0 ]"#),
        (UNIT, r#"R{"down"}=? [ F down ]"#),
        (UNIT, r#"R{"down"}=? [ I=0 ]"#),
        (UNIT, r#"R{"failures"}=? [ I=1 ]"#),
    ] {
        assert_eq!(value(model, property), 0.0, "{property}");
    }
    assert_close(prism(UNIT, r#"R{"profit"}=? [ I=0 ]"#), 2.0);
}

#[test]
fn an_expectation_is_infinite_if_the_goal_can_be_missed_or_the_earning_never_ends() {
    let model = r#"ctmc module M s : [0..2]; [] s=0 -> 1 : (s'=1) + 1e-200 : (s'=2); endmodule
        rewards false : 1; endrewards"#;
    assert_eq!(value(model, "T=? [ F s=1 ]"), f64::INFINITY);
    assert_eq!(value(model, "R=? [ F s=1 ]"), f64::INFINITY);
    assert_eq!(value(UNIT, r#"R{"failures"}=? [ C ]"#), f64::INFINITY);
    assert_eq!(value(COIN, r#"R{"loss"}=? [ C ]"#), f64::NEG_INFINITY);
    assert!(matches!(prism(UNIT, r#"R{"profit"}=? [ C ]"#), Err(Error::Indefinite)));
}

#[test]
fn gains_and_losses_that_cancel_state_their_error() {
    let found = prism(UNIT, r#"R{"net"}=? [ S ]"#).unwrap();
    assert!(found.value == 0.0 && (1e-16..1e-9).contains(&found.error[0]), "{found:?}");
}

#[test]
fn a_reward_that_is_not_finite_is_a_fault() {
    let model = queue(3, 1.0, 1.0) + " rewards true : 1/q; endrewards";
    let error = prism(&model, "R=? [ S ]").unwrap_err();
    assert!(error.to_string().contains("a reward is inf, in the state q = 0"), "{error}");
    assert!(prism(&model, "R=? [ F q=0 ]").is_ok());
}
