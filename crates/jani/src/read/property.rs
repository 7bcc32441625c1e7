//! Properties. One that cannot be read is skipped, and does not keep the others from being read.

use seldom_model::{
    Expr, Filter, FoldOp, Formula, Horizon, Property, Query, Reward, Skipped, Temporal, Timing,
    Type,
};
use seldom_source::Diagnostic;

use super::expr::{Place, Reads, Typed};
use super::json::Json;
use super::rewards::Counted;
use super::{Failure, Read, Reader};
use crate::names::Names;
use crate::{EVENT_RATIO, EVENT_REWARDS};

/// The members of `Emin` and `Emax` that end the time over which a reward is taken.
const ENDS: [&str; 4] = ["reach", "time-instant", "step-instant", "reward-instants"];

impl<'d> Reader<'d> {
    pub(super) fn read_properties(&mut self) -> Result<(), Diagnostic> {
        let mut names = Names::default();
        for json in self.root.list("properties")? {
            let (name, origin) =
                (json.only(&["name", "expression"])?.name()?, json.need("name")?.origin());
            if !names.take(name) {
                return Err(Diagnostic::error("two properties have this name").at(&origin));
            }
            let expression = json.need("expression")?;
            match self.formula(expression) {
                Ok(formula) => {
                    let text = json.get("comment").and_then(Json::as_text).unwrap_or(name);
                    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
                    self.model.properties.push(Property {
                        name: Some(name.into()),
                        text,
                        formula,
                        origin,
                    });
                }
                Err(failure) => {
                    let cause = self.explain(failure, [expression]);
                    let message = format!("the property `{name}` is skipped: {cause}");
                    let reason = Diagnostic::warning(message).at(cause.origin().unwrap_or(&origin));
                    let reason = cause.hint().into_iter().fold(reason, Diagnostic::with_hint);
                    self.model.skipped.push(Skipped { name: Some(name.into()), reason });
                }
            }
        }
        Ok(())
    }

    fn formula(&self, json: Json<'d>) -> Read<Formula> {
        let Typed { expr, kind } =
            self.expr(json, Place { reads: Reads::Operators, ..Place::CONSTANT })?;
        let formula = self.questions.borrow().formula(&self.model, &expr, kind);
        Ok(formula.map_err(|error| error.at(&json.origin()))?)
    }

    /// The value of `json` if it is an operator of properties. With no choice that matters, the
    /// least and the greatest value are the same.
    pub(super) fn operator(&self, json: Json<'d>, at: Place<'_, 'd>) -> Read<Option<Typed>> {
        let ask = |query| self.questions.borrow_mut().ask(query);
        let expr = match json.op() {
            Some("filter") => return self.filter(json, at).map(Some),
            Some("Pmin" | "Pmax") => self.probability(json.only(&["op", "exp"])?.need("exp")?)?,
            Some("Smin" | "Smax") => ask(self.long_run(json)?),
            Some("Emin" | "Emax") => self.expectation(json)?.map_or(0.0.into(), ask),
            Some(EVENT_RATIO) => ask(Query::Ratio {
                goal: self.events(json.only(&["op", "goal", "reference"])?.need("goal")?)?,
                reference: self.events(json.need("reference")?)?,
            }),
            _ if let Some(window) = self.window(json)? => ask(window),
            _ => return Ok(None),
        };
        Ok(Some(Typed { expr, kind: Type::Real }))
    }

    fn filter(&self, json: Json<'d>, at: Place<'_, 'd>) -> Read<Typed> {
        json.only(&["op", "fun", "values", "states"])?;
        let (function, values, states) =
            (json.need("fun")?, json.need("values")?, json.need("states")?);
        let condition = match states.op() {
            Some("initial") => states.only(&["op"]).map(|_| self.model.initial_condition())?,
            _ => self.state_formula(states)?,
        };
        let truth =
            || Ok::<_, Failure>(Typed { expr: self.condition(values, at)?, kind: Type::Bool });
        let (filter, Typed { expr, kind }) = match function.text()? {
            "values" => (Filter::Only, self.expr(values, at)?),
            "min" => (Filter::Fold(FoldOp::Min), self.numeric(values, at)?),
            "max" => (Filter::Fold(FoldOp::Max), self.numeric(values, at)?),
            "sum" => (Filter::Fold(FoldOp::Sum), self.numeric(values, at)?),
            "avg" => (Filter::Mean, Typed { kind: Type::Real, ..self.numeric(values, at)? }),
            "∀" => (Filter::Fold(FoldOp::And), truth()?),
            "∃" => (Filter::Fold(FoldOp::Or), truth()?),
            "count" => {
                let expr = Expr::choice(truth()?.expr, 1.0.into(), 0.0.into());
                (Filter::Fold(FoldOp::Sum), Typed { expr, kind: Type::Int })
            }
            other => return Err(function.unsupported(format!("the filter `{other}`")).into()),
        };
        let expr = self.questions.borrow_mut().filter(filter, expr, &condition);
        Ok(Typed { expr: expr.map_err(|error| error.at(&states.origin()))?, kind })
    }

    /// Without `accumulate`, a number counts both in states and on the edges that assign it.
    fn long_run(&self, json: Json<'d>) -> Read<Query> {
        let exp = json.only(&["op", "exp", "accumulate"])?.need("exp")?;
        let is_unstated = json.list("accumulate")?.is_empty() && json.get(EVENT_REWARDS).is_none();
        if is_unstated || self.counts_time(json) && json.get(EVENT_REWARDS).is_none() {
            let value = self.expr(exp, Place::state(None))?;
            if value.kind == Type::Bool {
                return Ok(Query::Share { goal: value.expr, window: None });
            }
        }
        let (mut reward, _) = self.reward(json)?;
        if is_unstated && self.reads_edge_values(exp) {
            let value = self.expr(exp, Place { reads: Reads::Step, ..Place::CONSTANT })?;
            self.add_steps(&mut reward, &value.expr, exp, Counted::Assigned)?;
        }
        Ok(Query::Reward { reward, horizon: Horizon::LongRun })
    }

    /// The query for `Emin` or `Emax`, unless its goal holds before anything can be earned.
    fn expectation(&self, json: Json<'d>) -> Read<Option<Query>> {
        json.only(&[&["op", "exp", "accumulate"][..], &ENDS].concat())?;
        let is_added_up = !json.list("accumulate")?.is_empty();
        let ends = Vec::from_iter(ENDS.iter().filter_map(|&key| Some((key, json.get(key)?))));
        let at = |time| if is_added_up { Horizon::UpTo(time) } else { Horizon::At(time) };
        let discrete = self.model.timing == Timing::Steps;
        let horizon = match ends[..] {
            [] | [("reach", _)] if !is_added_up => {
                let error =
                    json.unsupported("an expected value with neither `accumulate` nor an instant");
                return Err(error
                    .with_hint("add `\"accumulate\": [\"time\"]` or `[\"steps\"]`")
                    .into());
            }
            [] => Horizon::UpTo(f64::INFINITY),
            [("reach", goal)] if self.in_start_location(goal)? == Some(true) => return Ok(None),
            [("reach", goal)] => {
                let (_, goal) = self.in_stable_states(goal, Temporal::Until, None, goal)?;
                Horizon::Goal(self.state_formula(goal)?)
            }
            [("time-instant", time)] if !discrete => at(self.instant(time, Type::Real)?),
            [("step-instant", steps)] if discrete => at(self.instant(steps, Type::Int)?),
            [("reward-instants", _)] => at(self.reward_instant(json)?),
            [(key, end)] => {
                return Err(end.unsupported(format!("`{key}` in this type of model")).into());
            }
            [_, (_, second), ..] => {
                return Err(second.unsupported("a second end for a reward").into());
            }
        };
        Ok(Some(Query::Reward { reward: self.reward(json)?.0, horizon }))
    }

    /// The time that `reward-instants` names, if its reward is earned at a constant rate.
    fn reward_instant(&self, json: Json<'d>) -> Read<f64> {
        let instants = json.list("reward-instants")?;
        let discrete = self.model.timing == Timing::Steps;
        if let [only] = instants[..] {
            only.only(&["exp", "accumulate", "instant"])?.need("accumulate")?;
            let (reward, total) =
                (self.reward(only)?.0, self.instant(only.need("instant")?, Type::Real)?);
            let rate = match reward {
                _ if discrete && reward == Reward::steps() => Some(1.0),
                Reward { rate, impulses } if impulses.is_empty() => rate.constant(),
                _ => None,
            };
            let time = rate.filter(|&rate| rate > 0.0).map(|rate| total / rate);
            if let Some(time) = time.filter(|time| !discrete || time.fract() == 0.0) {
                return Ok(time);
            }
        }
        let what = "an instant that is set by another reward than time or steps";
        Err(json.need("reward-instants")?.unsupported(what).into())
    }

    /// Whether a reward is earned per unit of time in a state, and in no other way.
    fn counts_time(&self, json: Json) -> bool {
        let unit = if self.model.timing == Timing::Steps { "exit" } else { "time" };
        json.get("accumulate").is_some_and(|it| it.equals(&serde_json::json!([unit])))
    }

    /// `S[a:b](goal)`, if `json` is `(E(b) - E(a)) / (b - a)` for the expected time `E` in `goal`.
    fn window(&self, json: Json<'d>) -> Read<Option<Query>> {
        let Some(((late, early), length)) =
            json.sides("/").and_then(|(times, length)| Some((times.sides("-")?, length)))
        else {
            return Ok(None);
        };
        let (Some((goal, end)), Some((other, start))) = (self.time_in(late)?, self.time_in(early)?)
        else {
            return Ok(None);
        };
        let fits = goal == other
            && (0.0..end).contains(&start)
            && self.constant(length, Type::Real)? == end - start;
        Ok(fits.then_some(Query::Share { goal, window: Some((start, end)) }))
    }

    /// The goal and the instant, if `json` is the expected time in the one up to the other.
    fn time_in(&self, json: Json<'d>) -> Read<Option<(Expr, f64)>> {
        let key = if self.model.timing == Timing::Steps { "step-instant" } else { "time-instant" };
        let plain = matches!(json.op(), Some("Emin" | "Emax"))
            && json.only(&["op", "exp", "accumulate", key]).is_ok()
            && json.get(EVENT_REWARDS).is_none()
            && self.counts_time(json);
        let goal = json.get("exp").filter(|reward| {
            let is = |key, value: u8| reward.get(key).is_some_and(|it| it.equals(&value.into()));
            plain && reward.op() == Some("ite") && is("then", 1) && is("else", 0)
        });
        let Some((goal, instant)) = goal.zip(json.get(key)) else { return Ok(None) };
        Ok(Some((self.state_formula(goal.need("if")?)?, self.constant(instant, Type::Real)?)))
    }
}
