//! The Open-PSA reader, against closed forms.

use seldom::{Error, Model, Settings, Stop, Sweep};
use seldom_maths::{exp, exp_m1};

use crate::solve;
use crate::static_trees::assert_close;

fn file(definitions: &str) -> String {
    format!("<?xml version='1.0'?><!DOCTYPE opsa-mef><opsa-mef>{definitions}</opsa-mef>")
}

fn read(definitions: &str, constants: &[(&str, &str)]) -> Result<Model, Error> {
    Model::parse("tree.xml", &file(definitions), constants)
}

#[track_caller]
fn value(definitions: &str, constants: &[(&str, &str)]) -> f64 {
    solve(&read(definitions, constants).unwrap(), "probability")
}

fn top(formula: &str) -> String {
    format!("<define-gate name='Top'><label>It <b>fails</b></label>{formula}</define-gate>")
}

fn event(name: &str, expression: &str) -> String {
    format!("<define-basic-event name='{name}'>{expression}</define-basic-event>")
}

fn floats(values: &[f64]) -> String {
    values.iter().map(|value| format!("<float value='{value}'/>")).collect()
}

fn references(names: &str) -> String {
    names.split(' ').map(|name| format!("<event name='{name}'/>")).collect()
}

fn of_expression(expression: &str) -> String {
    top(&references("A")) + &event("A", expression)
}

#[test]
fn every_connective_has_its_truth_table() {
    let events =
        [("A", 0.1), ("B", 0.2), ("C", 0.4)].map(|(name, it)| event(name, &floats(&[it]))).concat();
    // The probabilities that none, one, two and all three of them hold.
    let [none, one, two, all] = [0.432, 0.444, 0.116, 0.008];
    for (kind, names, truth) in [
        ("and", "A B C", all),
        ("or", "A B C", 1.0 - none),
        ("not", "A", 0.9),
        ("nand", "A B C", 1.0 - all),
        ("nor", "A B C", none),
        ("xor", "A B C", one + all),
        ("iff", "A B", 0.74),
        ("imply", "A B", 0.92),
        ("atleast min='2'", "A B C", two + all),
        ("cardinality min='1' max='2'", "A B C", one + two),
        ("cardinality min='0' max='3'", "A B C", 1.0),
    ] {
        let formula =
            format!("<{kind}>{}</{}>", references(names), kind.split(' ').next().unwrap());
        let model = read(&(top(&formula) + &events), &[]).unwrap();
        assert_close(solve(&model, "probability"), truth);
        let exported = Model::parse("tree.jani", &model.to_jani().unwrap(), &[]).unwrap();
        assert_close(solve(&exported, "probability"), truth);
        let estimate = model.estimate(&model.properties()[0], &Settings::default()).unwrap();
        assert_eq!(estimate.stop, Stop::Exact);
        assert_close(estimate.estimate, truth);
    }
}

#[test]
fn laws_are_taken_at_the_mission_time() {
    let at = |kind: &str, values: &[f64], constants: &[(&str, &str)]| {
        value(
            &of_expression(&format!("<{kind}>{}<system-mission-time/></{kind}>", floats(values))),
            constants,
        )
    };
    assert_close(at("exponential", &[1e-18], &[]), 8760e-18);
    assert_close(at("GLM", &[0.5, 1.0, 3.0], &[("T", "1")]), 0.25 + 0.25 * exp(-4.0));
    assert_close(at("Weibull", &[10.0, 2.0, 1.0], &[("T", "6")]), -exp_m1(-0.25));
    for (time, since) in [("3", 3.0), ("4", 4.0), ("25", 1.0), ("24", 10.0)] {
        assert_close(
            at("periodic-test", &[0.01, 10.0, 4.0], &[("T", time)]),
            -exp_m1(-0.01 * since),
        );
    }
    // Working, hidden and under repair, in small steps, with tests at 4, 14 and 24.
    let mut state = [1.0, 0.0, 0.0];
    for step in 1..=2_700_000 {
        let (fails, mends) = (state[0] * 0.05e-5, state[2] * 0.1e-5);
        state = [state[0] - fails + mends, state[1] + fails, state[2] - mends];
        if step % 1_000_000 == 400_000 {
            state = [state[0], 0.0, state[1] + state[2]];
        }
    }
    let found = at("periodic-test", &[0.05, 0.1, 10.0, 4.0], &[("T", "27")]);
    assert!((found / (1.0 - state[0]) - 1.0).abs() < 1e-5, "{found} {state:?}");
}

/// The first two values are SCRAM's. A test that leaves it failed is all that can fail the third.
#[test]
fn a_periodic_test_may_take_time_do_harm_and_miss_failures() {
    let at = |values: &[f64], time| {
        let law =
            format!("<periodic-test>{}<system-mission-time/></periodic-test>", floats(values));
        value(&of_expression(&law), &[("T", time)])
    };
    let full = [7e-4, 6e-4, 0.4, 120.0, 47.4, 0.01, 20.0, 0.0, 0.9, 0.0];
    assert!((at(&full, "8760") / 0.045_315_5 - 1.0).abs() < 1e-5);
    assert_eq!(at(&full, "57"), 1.0);
    assert_close(at(&[0.0, 0.0, 1.0, 10.0, 5.0, 0.0, 1.0, 1.0, 0.0, 0.1], "17"), 0.19);
}

/// The bounds are 5 standard errors.
#[test]
fn deviates_are_drawn_once_for_each_parameter() {
    let bins = format!(
        "{}<bin>{}</bin><bin>{}</bin>",
        floats(&[0.0]),
        floats(&[1.0, 0.2]),
        floats(&[4.0, 0.6])
    );
    let text = top(&format!("<and>{}</and>", references("A B")))
        + &event("A", "<parameter name='p'/>")
        + &event("B", "<parameter name='p'/>")
        + &format!("<define-parameter name='p'><histogram>{bins}</histogram></define-parameter>");
    let model = read(&text, &[]).unwrap();
    assert_close(solve(&model, "probability"), 0.25);
    let found = crate::safety::spread(&model, "probability");
    assert!((found.mean - 0.28).abs() < 0.0049, "{found:?}");
    assert_close(found.q05, 0.04);
    assert_close(found.q50, 0.36);
    assert_eq!(model.warnings().len(), 1);
}

#[test]
fn parameters_and_house_events_can_be_set() {
    let text = top(&format!("<or><and>{}</and>{}</or>", references("A H"), references("B")))
        + &event("A", "<mul><parameter name='p'/><int value='2'/></mul>")
        + &event(
            "B",
            &format!(
                "<ite><gt><parameter name='p'/>{}</gt>{}</ite>",
                floats(&[0.2]),
                floats(&[0.5, 0.0])
            ),
        )
        + &format!(
            "<define-parameter name='p'><beta-deviate>{}</beta-deviate></define-parameter>",
            floats(&[1.0, 9.0])
        )
        + "<define-house-event name='H'><constant value='true'/></define-house-event>";
    assert_close(value(&text, &[]), 0.2);
    assert_close(value(&text, &[("p", "0.25")]), 0.75);
    assert_close(value(&text, &[("H", "false")]), 0.0);
    assert!(read(&text, &[("q", "1")]).unwrap().check().is_err());
}

#[test]
fn common_causes_share_out_the_probability_of_a_member() {
    let all_three = |model: &str, factors: &[f64]| {
        let factors = String::from_iter(
            factors.iter().map(|it| format!("<factor>{}</factor>", floats(&[*it]))),
        );
        let group = format!(
            "<define-CCF-group name='G' model='{model}'><members>{}</members>
             <distribution>{}</distribution><factors>{factors}</factors></define-CCF-group>",
            references("A B C"),
            floats(&[0.1])
        );
        value(&(top(&format!("<and>{}</and>", references("A B C"))) + &group), &[])
    };
    // From the probabilities of the events that strike one, two and three members.
    let truth = |one: f64, two: f64, three: f64| {
        let by_pairs = two * two * (3.0 - 2.0 * two) + 3.0 * two * (1.0 - two) * (1.0 - two) * one;
        three + (1.0 - three) * (by_pairs + seldom_maths::powi((1.0 - two) * one, 3))
    };
    assert_close(all_three("beta-factor", &[0.2]), truth(0.08, 0.0, 0.02));
    assert_close(all_three("MGL", &[0.2, 0.3]), truth(0.08, 0.007, 0.006));
    assert_close(all_three("alpha-factor", &[0.8, 0.15, 0.05]), truth(0.064, 0.012, 0.012));
    assert_close(all_three("phi-factor", &[0.8, 0.15, 0.05]), truth(0.08, 0.015, 0.005));
}

#[test]
fn a_model_may_have_several_files_scopes_and_tops() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), file(text)).unwrap();
        folder.path().join(name)
    };
    let own = format!(
        "<define-component name='Pump' role='private'>{}</define-component>",
        of_expression(&floats(&[0.5]))
    );
    let trees = write(
        "trees.xml",
        &format!(
            "<include file='more.xml'/><define-fault-tree name='Plant'>{own}{}</define-fault-tree>",
            top(&format!("<and>{}</and>", references("A Pump.Top")))
        ),
    );
    write(
        "more.xml",
        "<include file='trees.xml'/><define-gate name='Other'><event name='A'/></define-gate>",
    );
    let data =
        write("data.xml", &format!("<model-data>{}</model-data>", event("A", &floats(&[0.1]))));
    let sweep = Sweep::load(trees, &[]).unwrap();
    let model = |sweep: Sweep| sweep.points().next().unwrap().model();
    assert!(model(sweep.clone()).unwrap_err().to_string().contains("`A` is not defined"));
    let whole = sweep.with_part(data).unwrap();
    assert!(model(whole.clone()).unwrap_err().to_string().contains("2 top gates: Top, Other"));
    for (name, truth) in [("Top", 0.05), ("Other", 0.1), ("Plant.Pump.Top", 0.5)] {
        assert_close(solve(&model(whole.clone().with_top(name)).unwrap(), "probability"), truth);
    }
}

#[test]
fn what_is_wrong_or_not_supported_is_named() {
    let cycle = "<define-parameter name='p'><neg><parameter name='p'/></neg></define-parameter>";
    for (text, words) in [
        (file("<define-event-tree name='E'/>"), "event trees"),
        (file("<define-substitution name='S'/>"), "substitutions"),
        (file(&of_expression("<extern-function name='f'/>")), "external functions"),
        (file(&of_expression(&floats(&[1.5]))), "between 0 and 1"),
        (file(&of_expression("")), "no probability"),
        (file(&of_expression("<float value='0,5'/>")), "not a number"),
        (file(&of_expression(&format!("<div>{}</div>", floats(&[1.0, 0.0])))), "no finite value"),
        (file(&(of_expression("<parameter name='p'/>") + cycle)), "depends on itself"),
        (file(&(of_expression(&floats(&[0.1])) + &event("A", ""))), "defined twice"),
        (file(&top(&references("Top"))), "cycle"),
        (file(&top(&"<not>".repeat(100_000))), "over the limit"),
        (file(&top("<event name='&x;'/>")), "not XML"),
        (file("<include file='nowhere.xml'/>"), "there is no file"),
        (file(""), "no gate"),
        ("<!DOCTYPE a [<!ENTITY x 'y'>]><opsa-mef/>".into(), "entities"),
        ("<opsa-mef><model-data>".into(), "never closed"),
        ("<html/>".into(), "`opsa-mef`"),
    ] {
        let error = Model::parse("tree.xml", &text, &[]).unwrap_err().to_string();
        assert!(error.contains(words), "{error}, without {words}");
    }
    let model = read(&of_expression(&floats(&[0.1])), &[]).unwrap();
    assert!(model.property(r#"P=? [ F<=5 "failed" ]"#).is_err());
}
