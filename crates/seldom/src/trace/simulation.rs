//! One trace of a model.

use seldom_model::{Expr, Query};
use seldom_sim::{Compiled, Observer, State};
use seldom_splitting::{Process, Purpose, Stream};

use crate::{Error, Model, Property};

/// One seeded trace of a model, which the caller moves on event by event.
pub struct Simulation<'m> {
    simulator: Compiled<'m>,
    state: State,
    random: Stream,
    variables: Vec<String>,
    time: f64,
}

impl Model {
    /// Starts a trace. The goal of `property`, if one is given, is marked along it, and does not
    /// end it. For a ratio, that is the condition on the events of the numerator.
    pub fn simulate(
        &self,
        property: Option<&Property>,
        seed: u64,
    ) -> Result<Simulation<'_>, Error> {
        self.check_constants()?;
        self.network.require_one_start()?;
        property.map_or(Ok(()), |property| self.check_owns(property))?;
        let quantity = property.and_then(|property| property.0.formula.quantities.first());
        let goal = quantity.map_or(Expr::Bool(false), |quantity| quantity.query.goal());
        let observer =
            Observer { exact_times: true, ..Observer::new(&Query::Share { goal, window: None }) };
        let mut simulator = Compiled::new(&self.network, &observer)?;
        let mut random = Stream::new(seed, Purpose::Estimate, 0);
        let state = simulator.start(&mut random)?;
        let variables = self.network.variables.iter().map(|it| it.name.clone()).collect();
        Ok(Simulation { simulator, state, random, variables, time: 0.0 })
    }
}

impl Simulation<'_> {
    /// The names of the model's variables.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// Their values in the present state, with 0 and 1 for false and true.
    pub fn values(&self) -> &[i32] {
        self.simulator.variables(&self.state)
    }

    /// The time at which the present state was entered.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// Whether the present state is a goal state.
    #[inline]
    pub fn goal(&self) -> bool {
        self.simulator.observe(&self.state).goal
    }

    /// Moves on by one event, and returns the time spent in the state that it leaves: `None` if
    /// that state lasts forever.
    #[inline]
    pub fn step(&mut self) -> Result<Option<f64>, Error> {
        let duration = self.simulator.step(&mut self.state, &mut self.random)?.duration;
        let duration = duration.is_finite().then_some(duration);
        self.time += duration.unwrap_or(0.0);
        Ok(duration)
    }
}
