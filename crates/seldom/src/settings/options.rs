//! The options that name a method.

use serde::{Deserialize, Serialize};

use super::spelling::number;
use super::{Composition, Engine, Importance, IntervalKind, Settings, Thresholds, WarmUp};

/// The fields of [`Settings`] that fix what a run does: as asked for, or as a set-up has chosen.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct MethodOptions {
    pub engine: Engine,
    pub prolong: Option<u32>,
    pub effort: Option<u32>,
    pub importance: Importance,
    pub compose: Option<Composition>,
    pub exponentiate: Option<f64>,
    pub thresholds: Thresholds,
    pub split: Option<u32>,
    pub resample: bool,
    pub warm_up: Option<WarmUp>,
    pub run_length: Option<f64>,
    pub batches: Option<u32>,
    pub split_during_warm_up: bool,
    pub level: Option<String>,
    pub step: Option<u32>,
}

impl Default for MethodOptions {
    fn default() -> Self {
        Settings::default().method()
    }
}

impl Settings {
    /// The method that they ask for.
    pub(crate) fn method(&self) -> MethodOptions {
        MethodOptions {
            engine: self.engine,
            prolong: self.prolong,
            effort: self.effort,
            importance: self.importance.clone(),
            compose: self.compose.clone(),
            exponentiate: self.exponentiate,
            thresholds: self.thresholds.clone(),
            split: self.split,
            resample: self.resample,
            warm_up: self.warm_up.clone(),
            run_length: self.run_length,
            batches: self.batches,
            split_during_warm_up: self.split_during_warm_up,
            level: self.level.clone(),
            step: self.step,
        }
    }

    /// Whether they name no method.
    pub(crate) fn leaves_method_open(&self) -> bool {
        self.method().are_open()
    }

    /// The same with those of the `options` that suit the default method, where they give none.
    pub(crate) fn completed_by(&self, options: MethodOptions) -> Self {
        Self {
            engine: if self.engine == Engine::Auto { options.engine } else { self.engine },
            warm_up: self.warm_up.clone().or(options.warm_up),
            run_length: self.run_length.or(options.run_length),
            ..self.clone()
        }
    }

    /// Whether an importance function is to be solved or learned.
    pub(crate) fn chooses_importance(&self) -> bool {
        self.engine != Engine::MonteCarlo
            && self.compose.is_none()
            && matches!(
                self.importance,
                Importance::Auto | Importance::Solved | Importance::Learned
            )
    }

    /// Whether they leave every choice about splitting to the set-up.
    pub(crate) fn is_automatic(&self) -> bool {
        self.thresholds == Thresholds::Auto && self.split.or(self.prolong).or(self.effort).is_none()
    }
}

impl MethodOptions {
    /// Whether they name no method. A warm-up in time and the length of a run suit any.
    pub fn are_open(&self) -> bool {
        let warm_up = self.warm_up.clone().filter(|it| matches!(it, WarmUp::Events(..)));
        Self { warm_up, run_length: None, ..self.clone() } == Self::default()
    }

    /// Those that differ from their defaults, with that for the `interval` among them, each with its
    /// value as text. The value of a switch is empty.
    pub fn given(&self, interval: IntervalKind) -> Vec<(&'static str, String)> {
        fn unless<T: PartialEq + ToString>(value: &T, default: T) -> Option<String> {
            (*value != default).then(|| value.to_string())
        }
        fn shown<T: ToString>(value: &Option<T>) -> Option<String> {
            value.as_ref().map(T::to_string)
        }
        let options = [
            ("--engine", unless(&self.engine, Engine::Auto)),
            ("--prolong", shown(&self.prolong)),
            ("--effort", shown(&self.effort)),
            ("--importance", unless(&self.importance, Importance::Auto)),
            ("--compose", shown(&self.compose)),
            ("--exponentiate", self.exponentiate.map(number)),
            ("--thresholds", unless(&self.thresholds, Thresholds::Auto)),
            ("--split", shown(&self.split)),
            ("--interval", unless(&interval, IntervalKind::Auto)),
            ("--no-resampling", (!self.resample).then(String::new)),
            ("--warm-up", shown(&self.warm_up)),
            ("--run-length", self.run_length.map(number)),
            ("--batches", shown(&self.batches)),
            ("--split-during-warm-up", self.split_during_warm_up.then(String::new)),
            ("--level", shown(&self.level)),
            ("--step", shown(&self.step)),
        ];
        options.into_iter().filter_map(|(option, value)| Some((option, value?))).collect()
    }

    /// The command-line arguments that ask for this method.
    pub fn arguments(&self, interval: IntervalKind) -> Vec<String> {
        let words =
            self.given(interval).into_iter().flat_map(|(option, value)| [option.into(), value]);
        words.filter(|word: &String| !word.is_empty()).collect()
    }

    /// Those of them that have had no effect on the method that was `chosen`.
    pub fn ignored_by(&self, chosen: &Self) -> Vec<&'static str> {
        let kept = chosen.given(IntervalKind::Auto);
        // These two act through the list of thresholds. With `none`, that has led to no list.
        let lists = |split_is_open| chosen.thresholds != Thresholds::Auto && split_is_open;
        let has_effect = |option: &str| match (option, &self.thresholds) {
            ("--thresholds", Thresholds::List(entries)) if entries.is_empty() => true,
            ("--split", Thresholds::List(entries)) => {
                lists(entries.iter().any(|it| it.1.is_none()))
            }
            ("--split", thresholds) => lists(*thresholds != Thresholds::ExpectedSuccess),
            _ => kept.iter().any(|(name, _)| *name == option),
        };
        let given = self.given(IntervalKind::Auto).into_iter().map(|(option, _)| option);
        given.filter(|option| !has_effect(option)).collect()
    }
}
