//! Proof tests, common causes and uncertain parameters, against closed forms and simulation.

use seldom::{Engine, Model, Monitor, Settings, SolveSettings, Uncertainty};
use seldom_maths::{exp, exp_m1, ln, powi};

use crate::static_trees::assert_close;
use crate::{solve, tree};

fn at(statements: &str, time: f64) -> Model {
    Model::parse("tree.dft", &format!("toplevel Top; {statements}"), &[("T", &time.to_string())])
        .unwrap()
}

/// The mean of exp(-x) from 0 to `hazard`.
fn mean_up(hazard: f64) -> f64 {
    -exp_m1(-hazard) / hazard
}

#[test]
fn a_failure_is_hidden_until_the_next_test() {
    let leaf = "Top lambda=0.1 test=4 first=3;";
    for (time, since) in [(2.0, 2.0), (3.0, 3.0), (3.5, 0.5), (7.0, 4.0), (4003.25, 0.25)] {
        assert!((solve(&at(leaf, time), "probability") / -exp_m1(-0.1 * since) - 1.0).abs() < 1e-7);
    }
    assert_close(solve(&tree(leaf), "unavailability"), 1.0 - mean_up(0.4));
    assert_close(solve(&tree(leaf), "frequency"), 0.1 * mean_up(0.4));
    assert_close(solve(&at(leaf, 9.0), "unreliability"), -exp_m1(-0.9));
    // A cycle from one test that finds it down to the next holds one life, and lasts whole periods.
    let cycle = 8760.0 * (1.0 + exp(-8752e-6) / -exp_m1(-8760e-6));
    let repaired = tree("Top lambda=1e-6 test=8760 repair~dirac(8);");
    assert_close(solve(&repaired, "frequency"), 1.0 / cycle);
    assert_close(solve(&repaired, "unavailability"), 1.0 - 1e6 / cycle);
}

#[test]
fn tests_at_once_and_in_turn_have_the_means_of_iec_61508() {
    let pair = |first| {
        tree(&format!(
            "Top and A B; A lambda=1e-14 test=1e3; B lambda=1e-14 test=1e3 first={first};"
        ))
    };
    assert_close(solve(&pair(1000), "unavailability"), 1e-22 / 3.0);
    assert_close(solve(&pair(500), "unavailability"), 1e-22 * 5.0 / 24.0);
    assert_close(solve(&pair(500), "frequency"), 1e-25);
    let measures = Model::parse(
        "tree.dft",
        "toplevel Top; Top and A B; A lambda=1e-14 test=1e3; B lambda=1e-14 test=1e3;",
        &[],
    );
    let first = &measures.unwrap().importance_measures().unwrap().events[0];
    for (found, truth) in [
        (first.probability, 5e-12),
        (first.birnbaum, 5e-12),
        (first.criticality, 1.0),
        (first.raw, 1.5e11),
    ] {
        assert_close(found, truth);
    }
    // Periods of 2 and 3 meet in all their phases within 6.
    let unlike = tree("Top and A B; A lambda=1e-14 test=2; B lambda=1e-14 test=3;");
    assert_close(solve(&unlike, "unavailability"), 1e-28 * 19.0 / 12.0);
    let apart = tree("Top and A B; A lambda=1 test=1; B lambda=1 test=1.41421356237;");
    assert!(apart.solve(&apart.property("unavailability").unwrap()).is_err());
}

#[test]
fn what_a_test_does_not_cover_waits_for_the_overhaul() {
    let covered = tree("Top lambda=1e-14 test=10 coverage=0.9 overhaul=100;");
    assert_close(solve(&covered, "unavailability"), 1e-14 * (0.9 * 5.0 + 0.1 * 50.0));
    let never = "Top lambda=0.01 test=10 coverage=0.75;";
    assert_close(solve(&tree(never), "unavailability"), 1.0);
    assert_close(solve(&at(never, 104.0), "probability"), -exp_m1(-0.0075 * 4.0 - 0.0025 * 104.0));
}

/// Each interval has the confidence 1 - 1e-6 and is ±2%.
#[test]
fn simulation_follows_the_same_tests() {
    let mut settings = Settings::default();
    (settings.engine, settings.confidence, settings.rel_error) =
        (Engine::MonteCarlo, 1.0 - 1e-6, 0.02);
    let pair = |life: &str| format!("Top and A B; C ccf beta=0.2 A B; A {life} first=1; B {life};");
    for statements in [
        "Top lambda=0.3 test=2 repair=0.7 prob=0.5;".into(),
        "Top lambda=0.3 test=2 first=7 repair~uniform(0.2, 1.9);".into(),
        "Top lambda=0.5 test=3 repair~lognormal(-1, 0.25);".into(),
        pair("lambda=0.3 test=2 repair~dirac(0.5) coverage=0.7 overhaul=6"),
    ] {
        let model = at(&statements, 10.0);
        for property in ["probability", "unavailability", "frequency"] {
            let (found, truth) = (
                model.estimate(&model.property(property).unwrap(), &settings).unwrap(),
                solve(&model, property),
            );
            let covers = found.converged && (found.lower..=found.upper).contains(&truth);
            assert!(
                covers,
                "{statements} {property}: [{}, {}], not {truth}",
                found.lower, found.upper
            );
        }
    }
}

#[test]
fn a_common_cause_takes_its_share_of_each_member() {
    let three = |factors| {
        tree(&format!("Top and A B C; G ccf {factors} A B C; A prob=0.1; B prob=0.1; C prob=0.1;"))
    };
    // By inclusion and exclusion over the members that work, from the events that strike one, two and all.
    let all = |[one, two, all]: [f64; 3]| {
        let up = |count: i32| {
            powi(1.0 - one, count) * powi(1.0 - two, [2, 3, 3][count as usize - 1]) * (1.0 - all)
        };
        1.0 - 3.0 * up(1) + 3.0 * up(2) - up(3)
    };
    for (factors, events) in [
        ("beta=0.2", [0.08, 0.0, 0.02]),
        ("beta=0.2 gamma=0.3", [0.08, 0.007, 0.006]),
        ("alpha1=0.8 alpha2=0.15 alpha3=0.05", [0.064, 0.012, 0.012]),
    ] {
        assert_close(solve(&three(factors), "unreliability"), all(events));
    }
    let spare = tree("Top csp A B; G ccf beta=0.25 A B; A lambda=4 dorm=0; B lambda=4 dorm=0;");
    assert_close(solve(&spare, "unreliability"), 1.0 - exp(-1.0) * 4.0 * exp(-3.0));
    let worn = tree("Top and A B; G ccf beta=0.5 A B; A fail~weibull(2, 1); B fail~weibull(2, 1);");
    assert_close(solve(&worn, "unreliability"), 1.0 - 2.0 * exp(-1.0) + exp(-1.5));
}

#[test]
fn mistakes_in_them_are_named() {
    let pair = "Top and A B; A lambda=1; B lambda=1;";
    for (statements, words) in [
        ("Top lambda=1 first=3;".into(), "belongs to a proof test"),
        ("Top lambda=1 test=0;".into(), "above 0"),
        ("Top lambda=1 test=1 coverage=90;".into(), "between 0 and 1"),
        ("Top fail~uniform(0, 1) test=1 coverage=0.5;".into(), "cannot be shared out"),
        ("Top house=2;".into(), "true or false"),
        ("Top house=true lambda=1;".into(), "no other attribute"),
        (format!("{pair} G ccf A B;"), "no factor"),
        (format!("{pair} G ccf beta=0.1 A;"), "two members"),
        (format!("{pair} G ccf beta=0.1 gamma=0.1 A B;"), "no place"),
        (format!("{pair} G ccf alpha1=0.9 A B;"), "is missing"),
        (format!("{pair} G ccf beta=0.1 A Top;"), "cannot be a member"),
        (format!("{pair} G ccf beta=0.1 A B; H ccf beta=0.1 A B;"), "cannot be a member"),
        (format!("{pair} C lambda=2; G ccf beta=0.1 A C;"), "not alike"),
        (format!("{pair} param p~lognormal(median=1, ef=0.5);"), "do not fit"),
        (format!("{pair} param p~lognormal(mode=1, ef=3);"), "do not fit"),
        (format!("{pair} param p~lognorml(0, 1);"), "unknown distribution"),
    ] {
        let text: String = statements;
        let error = Model::parse("tree.dft", &format!("toplevel Top; {text}"), &[]).unwrap_err();
        assert!(error.to_string().contains(words), "{text}: {error}");
    }
}

pub fn spread(model: &Model, property: &str) -> Uncertainty {
    let mut settings = SolveSettings::default();
    settings.uncertainty = Some(20_000);
    let found = model.solve_all(&model.property(property).unwrap(), &settings, &Monitor::default());
    found.unwrap()[0].uncertainty.unwrap()
}

/// Each figure may be 5 standard errors off, so the 30 or so raise a false alarm once in 50,000.
#[test]
fn deviates_have_their_means_and_quantiles() {
    let sigma = ln(3.0) / 1.644_853_626_951_472;
    type Distribution<'a> = &'a dyn Fn(f64) -> f64;
    let below = |z: f64| seldom_maths::normal_survival(-z);
    let cases: [(&str, f64, Distribution); 6] = [
        ("lognormal(median=1e-4, ef=3)", 1e-4 * exp(sigma * sigma / 2.0), &|it| {
            below(ln(it / 1e-4) / sigma)
        }),
        ("lognormal(ef=3, mean=1e-4)", 1e-4, &|it| below(ln(it / 1e-4) / sigma + sigma / 2.0)),
        ("normal(0.5, 0.01)", 0.5, &|it| below((it - 0.5) / 0.01)),
        ("uniform(low=0.1, high=0.3)", 0.2, &|it| (it - 0.1) / 0.2),
        ("gamma(2, 1e-3)", 2e-3, &|it| 1.0 - exp(-it / 1e-3) * (1.0 + it / 1e-3)),
        ("beta(3, 1)", 0.75, &|it| it * it * it),
    ];
    for (deviate, mean, distribution) in cases {
        let model = tree(&format!("param p~{deviate}; Top prob=p;"));
        assert_close(solve(&model, "unreliability"), mean);
        let found = spread(&model, "unreliability");
        assert!(
            (found.mean - mean).abs() < 5.0 * found.mean_error.min(0.006 * mean),
            "{deviate}: {found:?}"
        );
        for (share, quantile) in [(0.05, found.q05), (0.5, found.q50), (0.95, found.q95)] {
            let error = f64::sqrt(share * (1.0 - share) / 20_000.0);
            assert!((distribution(quantile) - share).abs() < 5.0 * error, "{deviate}: {found:?}");
        }
    }
    let shared = |other| {
        tree(&format!(
            "param p~uniform(0, 1); param q~uniform(0, 1); Top and A B; A prob=p; B prob={other};"
        ))
    };
    for (other, mean) in [("p", 1.0 / 3.0), ("q", 0.25)] {
        assert!((spread(&shared(other), "unreliability").mean - mean).abs() < 0.0106);
    }
}
