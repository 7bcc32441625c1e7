//! A model that the user steps.

use std::sync::Arc;

use seldom_model::{Expr, Query};
use seldom_sim::Observer;

use super::counters::with_counters;
use crate::method::Stepper;
use crate::request::{Abort, Request};
use crate::setup::{ModelQuery, Pilots, Reduced};
use crate::{Engine, Error, Importance, Model, Monitor, Property, Settings};

impl Model {
    /// Compiles the model, for the caller to start, move and copy its states.
    ///
    /// The `property` gives the goal. If it is `P(a U b)`, it also says when a trial is over; otherwise
    /// only a state that lasts forever ends one. Of the `settings`, the seed and the importance
    /// function count. An automatic function needs a property, and may take seconds of pilot runs;
    /// the expression `0` takes none. It is 0 too where the value of the property is proven.
    ///
    /// ```
    /// let text = "ctmc module Queue
    ///       q : [0..9] init 1;
    ///       [] q < 9 -> 1 : (q' = q + 1);
    ///       [] q > 0 -> 2 : (q' = q - 1);
    ///     endmodule";
    /// let model = seldom::Model::parse("queue.prism", text, &[])?;
    /// let mut settings = seldom::Settings::default();
    /// settings.importance = "q".parse()?;
    /// let mut stepper = model.stepper(None, &settings)?;
    /// let (q, mut state) = (stepper.variable("q")?, stepper.start()?);
    /// stepper.advance(&mut state, ..5.0)?;
    /// let mut copy = state.clone();
    /// stepper.fire(&mut copy, 0, 0.25)?;
    /// assert_eq!([state.values()[q], copy.values()[q]], [5, 6]);
    /// assert_eq!(copy.time(), state.time() + 0.25);
    /// # Ok::<(), seldom::Error>(())
    /// ```
    pub fn stepper(
        &self,
        property: Option<&Property>,
        settings: &Settings,
    ) -> Result<Stepper, Error> {
        self.check_constants()?;
        let Settings { seed, importance, compose, exponentiate, resample, .. } = settings.clone();
        let settings = Settings {
            engine: Engine::Custom,
            seed,
            importance,
            compose,
            exponentiate,
            resample,
            ..Settings::default()
        };
        let Some(property) = property else {
            self.network.require_one_start()?;
            let query = Query::Share { goal: Expr::Bool(false), window: None };
            return self.stepper_for(&query, &settings, || Ok(0.0.into()));
        };
        self.check_owns(property)?;
        let [quantity] = &property.0.formula.quantities[..] else {
            let message = format!("{property} has no single goal to step towards");
            return Err(Error::input(message, "give one of its probabilities or means"));
        };
        let name = property.to_string();
        let request =
            Request::new(name.clone(), name, String::new(), &settings, &Monitor::default())?;
        let work = |model: &Self, _| {
            let (network, query) = with_counters(&model.network, quantity, &property.0.origin)?;
            let mut model = model.clone();
            model.network = Arc::new(network.into_owned());
            model.stepper_for(&query, &settings, || {
                let reduced = Reduced::new(&model.network, query.clone(), &settings)?;
                let whole = ModelQuery::new(&model, property, &reduced);
                let whole = ModelQuery { relevant: &model.network, ..whole };
                match whole.importance_function(&mut Pilots::new(&request, &settings)) {
                    Ok(importance) => Ok(importance),
                    Err(Abort::Failed(error)) => Err(error),
                    Err(_) => Err(Error::Limit(request.unfinished(0).stop)),
                }
            })
        };
        let made = self.with_choices_settled((property, &request.limits), false, work)?;
        made.ok_or_else(|| Error::Limit(request.unfinished(0).stop))
    }

    /// One for `query`, whose importance function is `derived` unless the `settings` spell it out.
    fn stepper_for(
        &self,
        query: &Query,
        settings: &Settings,
        derived: impl FnOnce() -> Result<Expr, Error>,
    ) -> Result<Stepper, Error> {
        let importance = match &settings.importance {
            Importance::Expression(text) => self.parse_expression(text)?,
            _ => derived()?,
        };
        let (observer, deadline) = match query {
            Query::Until { earliest: 0.0, deadline, .. } => (Observer::new(query), *deadline),
            _ => (Observer::new(&Query::Share { goal: query.goal(), window: None }), None),
        };
        let observer = Observer { importance, ..observer };
        let stepper = Stepper::new(self.network.clone(), observer, deadline, settings.seed)?;
        Ok(stepper.resampling(settings.resample))
    }
}
