//! Which method serves a model with a query.

use seldom_model::{Horizon, Query};

use super::backend::Backend;
use super::default::Form;
use super::exact::zero_times;
use super::model::{Made, ModelQuery, Ready};
use super::{EngineSetup, Pilots, Program, Setup, sojourn};
use crate::request::{Abort, Request};
use crate::{Engine, Error, Settings};

impl<'m> ModelQuery<'m> {
    /// Makes the choices that the request leaves open.
    pub fn choose_method(&self, pilots: &mut Pilots) -> Result<Made<'m>, Abort> {
        let (settings, curve) = (pilots.settings, self.curve(pilots.settings)?);
        let (setup, ready) = if let Some(made) = self.set_up_modules(pilots)? {
            made
        } else if settings.engine.is_stepped() {
            self.set_up_stepped(pilots)?
        } else if self.needs_weights(settings)? {
            match Setup::by_graph(self.relevant, self.query, settings)? {
                Some(proven) => (proven, None),
                None => self.set_up_default(pilots)?,
            }
        } else if settings.leaves_method_open() {
            self.set_up_default(pilots)?
        } else {
            let (setup, backend) = self.set_up_named(pilots)?;
            (setup, backend.map(Ready::Splitting))
        };
        let zero_times = zero_times(self.relevant, self.query, &curve);
        Ok((Setup { curve, zero_times, ..setup }, ready))
    }

    /// The set-up of one of the papers' methods, with its simulator unless the value is proven.
    fn set_up_named(&self, pilots: &mut Pilots) -> Result<(Setup, Option<Backend<'m>>), Abort> {
        self.check_means()?;
        if let Some(variant) = sojourn::variant(pilots.settings, self.query)? {
            return self.set_up_levels(pilots, variant);
        }
        let (mut setup, backend) = self.set_up_splitting(pilots)?;
        if backend.is_some() && setup.cross_check.solved.is_none() {
            setup.cross_check.bounds = pilots.checking(|it| self.bounds_for_splitting(it))?;
        }
        Ok((setup, backend))
    }

    /// Refuses to simulate a value that rests on the means of the clocks, if one of those is infinite. The averages
    /// of runs would not settle.
    pub(super) fn check_means(&self) -> Result<(), Error> {
        let needs_means = self.task.is_long_run()
            || matches!(
                self.query,
                Query::Reward { horizon: Horizon::Goal(_) | Horizon::UpTo(f64::INFINITY), .. }
            );
        let endless = self.relevant.clocks.iter().find(|it| it.distribution.mean().is_infinite());
        endless.filter(|_| needs_means).map_or(Ok(()), |clock| {
            Err(Error::input(
                format!("the clock `{}` has an infinite mean, so runs cannot give a long-run value or a mean time", clock.name),
                "give it a Pareto shape above 1, or ask for a probability or for a value with a time bound",
            ))
        })
    }

    /// Whether a `setup` from a file is safe to run on it, and answers its query.
    pub fn fits(&self, setup: &Setup) -> bool {
        if let EngineSetup::Parts(setups) = &setup.engine {
            let suits = |(part, (setup, _)): (&Self, &(Setup, u32))| {
                !matches!(
                    setup.engine,
                    EngineSetup::Splitting(_) | EngineSetup::Sojourn(_) | EngineSetup::Stepped(_)
                ) && setup.is_usable()
                    && part.fits(setup)
            };
            let mut goals = setup.modules.iter().flat_map(|it| &it.goals);
            return goals.all(|goal| goal.fits(self.relevant))
                && self.parts(setup.modules.as_ref()).is_some_and(|(_, parts)| {
                    parts.len() == setups.len() && parts.iter().zip(setups).all(suits)
                });
        }
        let network = &self.model.network;
        let fits = |it: &Program| it.importance.fits(network) && it.lost.fits(network);
        let suits_any = matches!(
            setup.engine,
            EngineSetup::Exact(_) | EngineSetup::Bounded(_) | EngineSetup::Weighted(_)
        );
        let suits = match &setup.engine {
            EngineSetup::Stepped(stepped) => self.suits(stepped),
            engine => suits_any || self.can_split() && engine.measures(self.query),
        };
        suits && setup.program.as_ref().map_or(suits_any, fits)
    }

    /// The simulator of a `setup` that has come without one; none if it needs no runs.
    pub fn ready_for(&self, setup: &Setup, request: &Request) -> Result<Option<Ready<'m>>, Abort> {
        let (asked, cancelled) = (&request.settings, &|| request.limits.reached().is_some());
        let Setup { engine, program, options, has_phases, explanation, .. } = setup;
        Ok(match (engine, program) {
            (EngineSetup::Weighted(design), program) => {
                let own = if *has_phases { Form::Phases } else { Form::Simplest };
                let form = program.as_ref().map_or(own, Form::With);
                let subject = self.as_long_run().filter(|_| setup.is_long_run).unwrap_or(*self);
                let mut engine = subject.planner(form, asked, cancelled)?.engine(design)?;
                engine.explanation = explanation.clone().map(|it| it.1.into());
                Some(Ready::Weighted(engine.into()))
            }
            (EngineSetup::Parts(setups), _) => {
                self.ready_for_parts(setup.modules.as_ref(), setups, |part, setup| {
                    part.ready_for(setup, request)
                })?
            }
            (EngineSetup::Stepped(stepped), Some(program)) => {
                Some(Ready::Stepped(self.stepped_runs(stepped, program, options, request)?.into()))
            }
            (_, Some(program)) => {
                let observer = self.observer(program, options.warm_up.as_ref())?;
                let network = if program.is_reduced { self.relevant } else { &self.model.network };
                Some(Ready::Splitting(Backend::new(network, &observer, program.is_table)?))
            }
            (_, None) => None,
        })
    }

    /// Whether the request is for weighted runs, or for what only those give.
    fn needs_weights(&self, settings: &Settings) -> Result<bool, Error> {
        let wanted = match self.query {
            _ if settings.curve.is_some() => "--curve",
            _ if settings.explain => "--explain",
            _ if self.can_split() => return Ok(settings.engine == Engine::Forcing),
            Query::Reward { .. } => "a reward or a mean time",
            _ => "a lower time bound",
        };
        let is_usable = |&(option, ref value): &(&str, String)| match option {
            "--engine" => matches!(&**value, "mc" | "forcing"),
            _ => matches!(option, "--interval" | "--warm-up" | "--run-length" | "--batches"),
        };
        match settings.method().given(settings.interval).into_iter().find(|it| !is_usable(it)) {
            None => Ok(true),
            Some((option, value)) => Err(Error::input(
                format!("{wanted} does not go with {}", format!("{option} {value}").trim_end()),
                "leave the method to seldom, or choose --engine forcing or mc",
            )),
        }
    }

    /// The times of the curve that `settings` ask for.
    fn curve(&self, settings: &Settings) -> Result<Vec<f64>, Error> {
        match (settings.curve, self.query) {
            (None, _) => Ok(Vec::new()),
            (Some(_), _) if self.task.has_curve() => Ok(self.task.times().into()),
            _ => Err(Error::input(
                format!(
                    "--curve needs a property with one time bound, and {} has none or two",
                    self.property
                ),
                "such as F<=t, F[t,t], or a reward with C<=t or I=t; to vary a constant, use --sweep",
            )),
        }
    }
}
