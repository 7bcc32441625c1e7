//! Methods in Rust, and what a study shows of them.

use seldom::compare::{Finding, Options, Report, Study, Summary};
use seldom::method::{Method, Stepper};
use seldom::{Error, Estimate, Model, Property, Settings};

use super::study;
use crate::shell::Shell;

fn measured(shell: &Shell, add: impl FnOnce(Study) -> Study) -> Vec<Summary> {
    let study = add(Study::load(shell.path("study.toml")).unwrap());
    study.measure(shell.path("out"), &Options::default()).unwrap();
    Report::read(shell.path("out")).unwrap().summaries().to_vec()
}

/// The engine, with its result times `factor` and its interval times `width`.
fn spoilt(
    factor: f64,
    width: f64,
) -> impl Fn(&Model, &Property, &Settings) -> Result<Estimate, Error> {
    move |model, property, settings| {
        let mut found = model.estimate(property, settings)?;
        let [lower, upper] = [found.lower, found.upper].map(|end| width * (end - found.estimate));
        found.estimate *= factor;
        (found.lower, found.upper) = (found.estimate + lower, found.estimate + upper);
        Ok(found)
    }
}

/// The honest method is accused with a chance of 0.2%. The mean has a standard error of 0.5%, so the
/// bias of 4% is found with a chance of over 99.9%, and so are intervals that hold 67% of the time.
#[test]
fn a_planted_bias_and_narrow_intervals_are_exposed_and_an_honest_method_is_not_accused() {
    let shell = study("seeds = 100\n[settings]\nengine = 'mc'", "[[method]]\nname = 'honest'");
    let all = measured(&shell, |study| {
        study.with_method("biased", spoilt(1.04, 1.0)).with_method("narrow", spoilt(1.0, 0.5))
    });
    let [honest, biased, narrow] = &all[..] else { panic!("{all:?}") };
    assert!(honest.findings.is_empty() && honest.best && honest.converged == 100, "{honest:?}");
    assert!(biased.findings == [Finding::Biased] && biased.high > biased.low, "{biased:?}");
    assert!(biased.bias_lower > Some(0.01) && biased.bias_upper < Some(0.07), "{biased:?}");
    assert!(narrow.findings == [Finding::TooNarrow] && narrow.coverage < Some(0.85), "{narrow:?}");
    assert!(narrow.low > Some(3) && narrow.high > Some(3), "{narrow:?}");
    let work = honest.relative_error.unwrap().powi(2) * honest.cpu_seconds;
    assert!((honest.work.unwrap() / work - 1.0).abs() < 1e-12);
    assert!(honest.work_without_setup < honest.work && honest.work_without_setup > Some(0.0));
}

#[test]
fn a_function_gets_the_lists_of_its_method_and_a_panic_costs_one_seed() {
    let shell = study("seeds = 4", "[[method]]\nname = 'mine'\nsplit = [2, 3]\nseed = 11");
    let all = measured(&shell, |study| {
        study.with_method("mine", |_, _, settings| {
            assert!((settings.split, settings.seed) != (Some(3), 14), "planted");
            let mut found = Estimate::default();
            (found.estimate, found.upper) = (settings.split.unwrap().into(), 9.0);
            Ok(found)
        })
    });
    let shown = all.iter().map(|it| (&*it.method, it.seeds, it.failed, it.mean));
    let expected = [("mine split=2", 4, 0, Some(2.0)), ("mine split=3", 4, 1, Some(3.0))];
    assert_eq!(Vec::from_iter(shown), expected);
    assert_eq!(all[1].message, "mine split=3 on queue, seed 14: it panicked: planted");
}

/// Lets a queue receive and serve at each other's rates, and multiplies each sample by a factor.
struct Swap(f64);

impl Method for Swap {
    type Plan = ();

    fn plan(&self, _: &mut Stepper) -> Result<(), Error> {
        Ok(())
    }

    fn run(&self, _: &(), model: &mut Stepper) -> Result<f64, Error> {
        let (mut state, mut weight) = (model.start()?, self.0);
        while !state.is_over() {
            let rates = model.rates(&state)?;
            let transition = 1 - model.random().weighted(rates);
            weight *= rates[transition] / rates[1 - transition];
            model.fire(&mut state, transition, 0.0)?;
        }
        Ok(weight * model.score(&state)?)
    }
}

/// The false-alarm rate is 0.2%. The mean has a standard error of 0.3%.
#[test]
fn a_sampling_method_plugs_in() {
    let shell = study("seeds = 30\n[settings]\nruns = 4000", "");
    let all = measured(&shell, |study| {
        [("swap", 1.0), ("low", 0.97)].into_iter().fold(study, |study, (name, factor)| {
            study.with_method(name, move |model, property, settings| {
                model.with_method(Swap(factor)).estimate(property, settings)
            })
        })
    });
    assert!(all[0].findings.is_empty() && all[0].best && all[0].cpu_seconds > 0.0, "{all:?}");
    assert!(all[1].findings == [Finding::Biased] && all[1].low > all[1].high, "{all:?}");
}
