//! The set-up of a method that is written against the public trait: a baseline, or the user's.

use std::sync::Arc;

use seldom_estimators::{Measure, Range};
use seldom_model::{Expr, FoldOp, Horizon, Query, Reward, Semantics, outcomes};
use seldom_sim::Observer;
use seldom_splitting::Stream;

use super::guide::Guidance;
use super::model::{Made, ModelQuery, Ready};
use super::pilots::PilotKind;
use super::{CrossCheck, EngineSetup, Pilots, Program, Setup};
use crate::baselines::{Ams, CrossEntropy};
use crate::method::{AnyMethod, Cycle, Runs, Stepped, Stepper};
use crate::request::{Abort, Request};
use crate::settings::MethodOptions;
use crate::{Engine, Error, WarningKind};

/// The most events of a method's pilot stage: some seconds.
const PILOT_EVENTS: u64 = 200_000_000;
/// The fewest runs of a method with skewed samples. Fewer would often lack the large ones.
const LEAST_SKEWED_RUNS: u64 = 20_000;

/// The kinds of query that can be put to a method.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Reach,
    Share,
    MeanTime,
}

impl<'m> ModelQuery<'m> {
    /// The set-up of the method that the settings name.
    pub(super) fn set_up_stepped(&self, pilots: &mut Pilots) -> Result<Made<'m>, Abort> {
        let (asked, request) = (pilots.settings, pilots.request);
        let method = self.method(asked.engine, asked.effort)?;
        let kind = self.kind().ok_or_else(|| self.refusal(asked.engine))?;
        if asked.curve.is_some() || asked.explain {
            let option = if asked.explain { "--explain" } else { "--curve" };
            let message = format!("{option} does not go with --engine {}", asked.engine);
            return Err(Error::input(message, "leave the method to seldom").into());
        }
        if let Some(proven) = Setup::by_graph(self.relevant, self.query, asked)? {
            return Ok((proven, None));
        }
        let network = self.network(asked).0;
        if kind != Kind::Reach {
            require_rates(
                network,
                "this method finds a long-run share or a mean time from cycles",
            )?;
        } else if method.uses_rates() {
            require_rates(network, "this method changes rates")?;
        }
        let cycle = self.cycle(kind, pilots)?;
        if cycle.as_ref().is_some_and(|it| self.query.goal().holds(&it.state) == Ok(true)) {
            return Ok((Setup::extreme(0.0, self.query), None));
        }
        let guide = match self.guidance(pilots, method.uses_importance())? {
            // The start is not in the goal, so all that can be proven is that no path leads there.
            Guidance::Proven(_) if kind == Kind::MeanTime => {
                return Ok((Setup::extreme(f64::INFINITY, self.query), None));
            }
            Guidance::Proven(setup) => return Ok((*setup, None)),
            Guidance::Found(guide, _) => guide,
        };
        let options = MethodOptions {
            engine: asked.engine,
            effort: asked.effort.filter(|_| asked.engine != Engine::Custom),
            resample: asked.resample || self.relevant.is_memoryless(),
            ..guide.options.clone()
        };

        pilots.begin("making the pilot runs of the method");
        let program = Program { is_table: false, ..guide.program.clone() };
        let mut model = self.stepper(&program, cycle, &options, request)?;
        let cycle = pilots.step(&mut model, PilotKind::CycleLength, Stepper::measure_cycle)?;
        let plan = pilots.step(&mut model, PilotKind::Method, |model| method.plan(model))?;
        let [warnings, notes] = model.remarks();
        let warnings = warnings.into_iter().map(|it| WarningKind::Method.says(it));
        let stepped = Stepped { name: method.name(), plan, is_skewed: method.is_skewed(), cycle };
        let setup = Setup {
            program: Some(program),
            least_runs: if stepped.is_skewed { LEAST_SKEWED_RUNS } else { 0 },
            measure: match kind {
                Kind::Reach => Measure::mean(0, Range::Probability),
                Kind::Share => Measure::ratio(0, 1, Range::Probability),
                Kind::MeanTime => Measure::ratio(1, 0, Range::Unbounded),
            },
            plain_cost: guide.plain.cost,
            cross_check: pilots.checking(|it| CrossCheck::of_method(it, *self, &guide))?,
            warnings: guide.trap.into_iter().chain(warnings).collect(),
            notes,
            ..Setup::new(EngineSetup::Stepped(stepped.clone()), options)
        };
        Ok((setup, Some(Ready::Stepped(Runs::new(method, &stepped, model)?.into()))))
    }

    /// Whether what a file has kept of a method is of the right kind for the query.
    pub(super) fn suits(&self, stepped: &Stepped) -> bool {
        let kind = match &stepped.cycle {
            None => Kind::Reach,
            Some(cycle) if !self.relevant.has_state(&cycle.state) => return false,
            Some(Cycle { is_share: true, .. }) => Kind::Share,
            Some(_) => Kind::MeanTime,
        };
        self.kind() == Some(kind)
    }

    /// The runs of a set-up that has come without its simulator.
    pub(super) fn stepped_runs(
        &self,
        stepped: &Stepped,
        program: &Program,
        options: &MethodOptions,
        request: &Request,
    ) -> Result<Runs, Error> {
        let method = self.method(options.engine, options.effort)?;
        if method.name() != stepped.name {
            return Err(Error::input(
                format!("the stored work is of the method {}, not {}", stepped.name, method.name()),
                "name another file to start afresh",
            ));
        }
        Runs::new(method, stepped, self.stepper(program, stepped.cycle.clone(), options, request)?)
    }

    /// The importance function that the settings name, or 0 if the value needs no runs.
    pub fn importance_function(&self, pilots: &mut Pilots) -> Result<Expr, Abort> {
        Ok(match self.guidance(pilots, true)? {
            Guidance::Found(guide, _) => guide.program.importance,
            Guidance::Proven(_) => 0.0.into(),
        })
    }

    fn method(&self, engine: Engine, effort: Option<u32>) -> Result<Arc<dyn AnyMethod>, Error> {
        match engine {
            Engine::Ams => Ok(Arc::new(Ams { replicas: effort })),
            Engine::CrossEntropy => Ok(Arc::new(CrossEntropy { trials: effort })),
            _ => self.model.method.clone().ok_or_else(|| {
                Error::input(
                    "the engine `custom` is a method of your own, and none is given",
                    "a Rust program gives it with `Model::with_method`",
                )
            }),
        }
    }

    fn kind(&self) -> Option<Kind> {
        match self.query {
            Query::Until { earliest: 0.0, .. } => Some(Kind::Reach),
            Query::Share { window: None, .. } => Some(Kind::Share),
            Query::Reward { reward, horizon: Horizon::Goal(_) } if *reward == Reward::TIME => {
                Some(Kind::MeanTime)
            }
            _ => None,
        }
    }

    fn refusal(&self, engine: Engine) -> Error {
        let what = match self.query {
            Query::Until { .. } => "a probability with a lower time bound",
            Query::Share { .. } => "the share of a window of time",
            Query::Ratio { .. } => "a ratio of events",
            Query::Reward { .. } => "a reward",
        };
        Error::input(
            format!("--engine {engine} cannot estimate {what}, which {} needs", self.property),
            "it takes P(a U b) with or without a deadline, and the long-run shares and mean times of a \
             Markov chain; for this property, leave the method to seldom",
        )
    }

    /// The cycles that a query of this `kind` needs, if any.
    fn cycle(&self, kind: Kind, pilots: &mut Pilots) -> Result<Option<Cycle>, Abort> {
        let network = self.shared_network(self.network(pilots.settings).1);
        if kind == Kind::Reach {
            return Ok(None);
        } else if kind == Kind::Share {
            let mut model = Stepper::new(network.clone(), Observer::new(self.query), None, 0)?;
            return pilots.step(&mut model, PilotKind::Cycles, Cycle::of_share).map(Some);
        }
        let semantics = Semantics::new(network);
        let starts = outcomes(|chooser| semantics.start(chooser)).unwrap_or_default();
        let starts = starts.into_iter().map(|(_, start)| start.map(|it| it.state));
        let starts = starts.collect::<Result<_, _>>().map_err(|it| it.diagnose(network))?;
        Ok(Some(Cycle::of_mean_time(starts)?))
    }

    fn shared_network(&self, is_reduced: bool) -> &'m Arc<seldom_model::Model> {
        if is_reduced { &self.reduced.relevant } else { &self.model.network }
    }

    fn stepper(
        &self,
        program: &Program,
        cycle: Option<Cycle>,
        options: &MethodOptions,
        request: &Request,
    ) -> Result<Stepper, Error> {
        let mut observer = self.observer(program, None)?;
        if let Some(cycle) = &cycle {
            observer.ends = Expr::fold(FoldOp::Or, [observer.goal.clone(), cycle.condition()]);
        }
        let deadline =
            if let Query::Until { deadline, .. } = self.query { *deadline } else { None };
        let network = self.shared_network(program.is_reduced).clone();
        let model = Stepper::new(network, observer, deadline, 0)?.resampling(options.resample);
        Ok(model.for_method(cycle, &request.limits))
    }
}

impl Pilots<'_> {
    /// Lets `work` make pilot runs of this `kind` on `model`.
    fn step<T>(
        &mut self,
        model: &mut Stepper,
        kind: PilotKind,
        work: impl FnOnce(&mut Stepper) -> Result<T, Error>,
    ) -> Result<T, Abort> {
        model.begin(Stream::new(self.settings.seed, kind.purpose(), 0), self.budget(PILOT_EVENTS));
        let found = work(model);
        self.events += model.events();
        self.request.limits.check()?;
        found.map_err(
            |error| if let Error::Limit(_) = error { Abort::Stopped } else { error.into() },
        )
    }
}

/// Fails unless `model` is a Markov chain, as this `purpose` needs.
fn require_rates(model: &seldom_model::Model, purpose: &str) -> Result<(), Error> {
    let clock = model.clocks.iter().find(|it| it.distribution.rate().is_none());
    clock.map_or(Ok(()), |clock| {
        Err(Error::input(
            format!("{purpose}, so it needs exponential clocks, and `{}` is not one", clock.name),
            "leave the method to seldom, which takes clocks of any distribution",
        ))
    })
}
