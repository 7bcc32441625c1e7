//! A method of any type as an engine of the sampling loop.

use std::fmt;
use std::sync::Arc;

use seldom_source::Diagnostic;
use seldom_splitting::{Halt, Meter, Runner, Stream, Tally};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Cycle, Method, Stepper};
use crate::{Error, Stop};

/// What the set-up keeps of a method.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Stepped {
    pub name: String,
    pub plan: Value,
    pub is_skewed: bool,
    pub cycle: Option<Cycle>,
}

impl Stepped {
    /// Whether its data are in range.
    pub fn is_consistent(&self) -> bool {
        self.cycle.as_ref().is_none_or(|it| it.events >= 1.0)
    }
}

/// One run of a method with its plan.
type Run = Arc<dyn Fn(&mut Stepper) -> Result<f64, Error> + Send + Sync>;

/// A [`Method`] whose plan is JSON.
pub(crate) trait AnyMethod: Send + Sync {
    fn name(&self) -> String;
    fn uses_importance(&self) -> bool;
    fn uses_rates(&self) -> bool;
    fn is_skewed(&self) -> bool;
    fn plan(&self, model: &mut Stepper) -> Result<Value, Error>;
    fn with_plan(self: Arc<Self>, plan: &Value) -> Result<Run, Error>;
}

impl<M: Method> AnyMethod for M {
    fn name(&self) -> String {
        Method::name(self)
    }

    fn uses_importance(&self) -> bool {
        Method::uses_importance(self)
    }

    fn uses_rates(&self) -> bool {
        Method::uses_rates(self)
    }

    fn is_skewed(&self) -> bool {
        Method::is_skewed(self)
    }

    fn plan(&self, model: &mut Stepper) -> Result<Value, Error> {
        serde_json::to_value(Method::plan(self, model)?).map_err(unfit_plan)
    }

    fn with_plan(self: Arc<Self>, plan: &Value) -> Result<Run, Error> {
        let plan = M::Plan::deserialize(plan).map_err(unfit_plan)?;
        Ok(Arc::new(move |model| self.run(&plan, model)))
    }
}

fn unfit_plan(error: serde_json::Error) -> Error {
    Error::input(
        format!("the plan of the method does not read back from JSON: {error}"),
        "its numbers must be finite, and a stored one must be of this version of the method",
    )
}

impl fmt::Debug for dyn AnyMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name())
    }
}

impl Stepper {
    /// The warnings and the notes that a method has given since its run began.
    pub(crate) fn remarks(&mut self) -> [Vec<String>; 2] {
        [&mut self.report.warnings, &mut self.report.notes].map(std::mem::take)
    }
}

/// A method that is ready to make runs.
pub(crate) struct Runs {
    run: Run,
    model: Stepper,
}

impl Runs {
    /// Those of `method` on `model`, as `stepped` has planned them.
    pub fn new(
        method: Arc<dyn AnyMethod>,
        stepped: &Stepped,
        mut model: Stepper,
    ) -> Result<Self, Error> {
        model.cycle = stepped.cycle.clone().map(Arc::new);
        Ok(Self { run: method.with_plan(&stepped.plan)?, model })
    }

    /// The sample of the method, and the length of a cycle if trials are cycles.
    fn sums(&mut self) -> Result<(f64, Option<f64>), Error> {
        let (sample, model) = ((self.run)(&mut self.model)?, &mut self.model);
        if !sample.is_finite() {
            let hint = "a sample must be a finite number; look for a division by 0";
            return Err(Error::input(format!("a run of the method has given {sample}"), hint));
        } else if sample != 0.0 && model.measures_share() && !model.report.has_scored {
            return Err(Error::input(
                "the method counts hits, which do not give a long-run share",
                "multiply the weight of each trial by `Stepper::score`",
            ));
        }
        let length = model.cycle.clone().map(|cycle| model.cycle_length(&cycle));
        Ok((sample, length.transpose()?))
    }
}

impl Clone for Runs {
    fn clone(&self) -> Self {
        Self { run: self.run.clone(), model: self.model.duplicate() }
    }
}

impl Runner for Runs {
    type Scratch = ();

    fn run(
        &mut self,
        (): &mut (),
        random: Stream,
        meter: &mut Meter,
        tally: &mut Tally,
    ) -> Result<(), Halt> {
        self.model.begin(random, meter.left());
        let (sums, model) = (self.sums(), &mut self.model);
        meter.spend(model.events())?;
        // A run that a limit has cut short is no sample, even if the method has gone on.
        match (model.allowance.refused, sums) {
            (Some(Stop::MaxEvents), _) => return Err(Halt::Spent),
            (Some(_), _) => return Err(Halt::Cancelled),
            (None, Ok((sample, None))) => tally.samples.push(&[sample]),
            (None, Ok((sample, Some(length)))) => {
                tally.samples.push(&[sample, length]);
                tally.endless += u64::from(model.report.has_rested);
            }
            (None, Err(Error::Input(fault))) => return Err(fault.into()),
            (None, Err(other)) => return Err(Diagnostic::error(other.to_string()).into()),
        }
        if !model.report.warnings.is_empty() {
            tally.warn(model.report.warnings.drain(..));
        }
        Ok(())
    }
}
