//! Values at the ends of what floating-point numbers hold, and near 1.

use seldom::{Engine, Estimate, Model, Settings, WarningKind};
use serde_json::json;

use crate::{assert_covers, estimate};

fn pair(leaf: &str) -> Model {
    let text = format!("toplevel Top; Top and A B; A {leaf}; B {leaf};");
    Model::parse("pair.dft", &text, &[("T", "1")]).unwrap()
}

fn by_default(model: &Model, property: &str) -> Estimate {
    model.estimate(&model.property(property).unwrap(), &Settings::default()).unwrap()
}

#[test]
fn underflow_is_named_and_never_passes_for_a_proof() {
    for leaf in ["prob=1e-200", "lambda=1e-200", "lambda=1e-200 repair=1", "fail~weibull(2, 1e200)"]
    {
        let model = pair(leaf);
        let found = by_default(&model, "unreliability");
        let is_bounded = !found.exact && !found.converged && found.upper == 1e-280;
        assert!(is_bounded && found.warning_kinds == [WarningKind::NearZero], "{leaf}: {found:?}");
        let solved = model.solve(&model.property("unreliability").unwrap());
        assert!(solved.is_err(), "{leaf}: {solved:?}");
    }
    assert_covers(&estimate(&pair("lambda=1e-154"), "unreliability", &json!({})), 1e-308);
    assert!(!by_default(&pair("lambda=1e-161"), "unreliability").converged);
}

#[test]
fn a_time_that_overflows_is_refused() {
    for (leaf, words) in [
        ("fail~lognormal(8760, 500)", "logarithm"),
        ("mean=8760 stddev=500", "logarithm"),
        ("fail~weibull(0.001, 1)", "weibull(shape, scale)"),
        ("lambda=1.7e308", ""),
    ] {
        let text = format!("toplevel A; A {leaf};");
        let Err(seldom::Error::Input(error)) = Model::parse("a.dft", &text, &[]) else {
            panic!("{leaf}")
        };
        assert!(error.to_string().contains("mean time"), "{leaf}: {error}");
        assert!(error.hint().unwrap_or_default().contains(words), "{leaf}");
    }
}

#[test]
fn a_probability_near_1_comes_with_its_complement() {
    let model = pair("lambda=1e-4 repair=0.1");
    for property in [
        r#"S( !"failed" )"#,
        r#"P( F<=1e9 "failed" )"#,
        r#"P( !"failed" U[24,24] !"failed" )"#,
        r#"P( !"failed" U<=1e5 A )"#,
        r#"P( !(A & B) U !A & B )"#,
    ] {
        let solved = model.solve(&model.property(property).unwrap()).unwrap().complement.unwrap();
        let found = estimate(&model, property, &json!({"rel_error": 0.1}));
        let small = found.complement.unwrap_or_else(|| panic!("{found:?}"));
        let covers = (small.lower * (1.0 - 1e-9)..=small.upper * (1.0 + 1e-9)).contains(&solved);
        assert!(found.converged && covers, "{property}: {small:?}, not {solved:e}");
    }
    let found = by_default(&model, r#"P( F<=1e11 "failed" )"#);
    assert!(found.lower == 1.0 && found.notes[0].contains("below 1e-280"), "{found:?}");
}

#[test]
fn a_curve_of_a_dtmc_has_each_step_once_and_its_zeros_are_no_doubt() {
    let text = "dtmc module M s : [0..3]; [] s<3 -> 0.01 : (s'=s+1) + 0.99 : (s'=0); endmodule";
    let model = Model::parse("steps.prism", text, &[]).unwrap();
    let found = estimate(&model, "P=? [ F<=4 s=3 ]", &json!({"curve": 10}));
    assert_covers(&found, 1.99e-6);
    let curve = Vec::from_iter(found.curve.iter().map(|it| (it.time, it.upper > 0.0)));
    assert_eq!(curve, [(1.0, false), (2.0, false), (3.0, true), (4.0, true)]);
}

#[test]
fn the_pilots_of_restart_are_short_on_a_chain_of_four_states() {
    let model = pair("lambda=1e-4 repair=0.1");
    let mut settings = Settings::default();
    (settings.engine, settings.runs) = (Engine::Restart, Some(100));
    let found =
        model.estimate(&model.property(r#"P( F<=0.1 "failed" )"#).unwrap(), &settings).unwrap();
    assert!(found.pilot_events < 30_000_000 && !found.levels.is_empty(), "{found:?}");
}
