//! Path formulas and their bounds.

use seldom_model::{Bounds, Counter, Expr, Path, Temporal, Timing, Type};

use super::expr::Place;
use super::json::Json;
use super::{Read, Reader};

const BOUNDS: [&str; 3] = ["time-bounds", "step-bounds", "reward-bounds"];

impl<'d> Reader<'d> {
    /// The probability of the path formula `json`.
    pub(super) fn probability(&self, json: Json<'d>) -> Read<Expr> {
        let (op, operands) = match json.op() {
            Some("U") => (Temporal::Until, &["left", "right"][..]),
            Some("W") => (Temporal::WeakUntil, &["left", "right"][..]),
            Some("R") => (Temporal::Release, &["left", "right"][..]),
            Some("F") => (Temporal::Until, &["exp"][..]),
            Some("G") => (Temporal::Release, &["exp"][..]),
            Some("¬") if json.need("exp")?.op().is_some_and(|op| "UWRFG".contains(op)) => {
                let path = json.only(&["op", "exp"])?.need("exp")?;
                return Ok(Expr::from(1.0) - self.probability(path)?);
            }
            _ => {
                self.state_formula(json)?;
                return Err(json
                    .error("expected a path formula: `U`, `F`, `G`, `W` or `R`")
                    .into());
            }
        };
        json.only(&[&["op"], operands, &BOUNDS].concat())?;
        let (left, right) = match operands {
            [only] => (None, json.need(only)?),
            _ => (Some(json.need("left")?), json.need("right")?),
        };
        let bounds = self.path_bounds(json)?;
        let from_start = bounds.iter().all(|(_, it)| it.lower == 0.0 && !it.lower_open);
        if op == Temporal::WeakUntil && !from_start {
            return Err(json.unsupported("a lower bound on `W`").into());
        }
        // The start location of an `sta` is left at once, but a path formula sees it.
        let left_at_start = left.map_or(Ok(None), |left| self.in_start_location(left))?;
        let right_at_start = self.in_start_location(right)?;
        if left_at_start.is_some() || right_at_start.is_some() {
            let left = left.map_or(Ok(op == Temporal::Until), |it| self.holds_at_start(it))?;
            let ends = op != Temporal::Release;
            if from_start && self.holds_at_start(right)? == ends {
                return Ok(f64::from(ends).into());
            } else if left != ends {
                return Ok(f64::from(!ends).into());
            }
        }
        let (left, right) = self.in_stable_states(json, op, left, right)?;
        let left =
            left.map_or(Ok(Expr::Bool(op == Temporal::Until)), |it| self.state_formula(it))?;
        let mut path = Path { left, op, bounds, right: self.state_formula(right)? };
        if let [(Counter::Time, times)] = &mut path.bounds[..]
            && json.get(crate::GLOBALLY).is_some()
            && (op, &path.left, times.lower) == (Temporal::Until, &path.right, times.upper)
        {
            (path.left, path.op, times.lower) = (Expr::Bool(false), Temporal::Release, 0.0);
        }
        Ok(self.questions.borrow_mut().probability(path))
    }

    pub(super) fn state_formula(&self, json: Json<'d>) -> Read<Expr> {
        self.condition(json, Place::state(None))
    }

    /// Whether `condition` holds in the start locations of an `sta`, if it reads them at all.
    pub(super) fn in_start_location(&self, condition: Json<'d>) -> Read<Option<bool>> {
        let starts = self.instances.iter().any(|instance| instance.start.is_some());
        if !starts || self.at_start(condition)? == self.state_formula(condition)? {
            return Ok(None);
        }
        self.holds_at_start(condition).map(Some)
    }

    fn at_start(&self, condition: Json<'d>) -> Read<Expr> {
        self.condition(condition, Place { at_start: true, ..Place::state(None) })
    }

    fn holds_at_start(&self, condition: Json<'d>) -> Read<bool> {
        self.grow(self.model.variables.len() / 16, condition)?;
        let holds = self.at_start(condition)?.holds(&self.model.initial_state());
        Ok(holds.map_err(|_| condition.error("this has no value in the initial state"))?)
    }

    /// The `stay` and `goal` in `(unstable ∨ stay) U (¬unstable ∧ goal)`. JANI reads formulas in
    /// all states of an `sta` and we only in stable ones, and in this form the two agree.
    pub(super) fn in_stable_states(
        &self,
        path: Json<'d>,
        op: Temporal,
        left: Option<Json<'d>>,
        right: Json<'d>,
    ) -> Read<(Option<Json<'d>>, Json<'d>)> {
        if self.fig || self.model.timing != Timing::Clocks || self.unstable == Expr::Bool(false) {
            return Ok((left, right));
        }
        let rest = |json: Json<'d>, op, first: Expr| {
            let (left, right) = json.sides(op)?;
            (self.state_formula(left).ok()? == first).then_some(right)
        };
        let stay = left.map_or(Some(None), |left| rest(left, "∨", self.unstable.clone()).map(Some));
        let both = stay.zip(rest(right, "∧", !self.unstable.clone()));
        both.filter(|_| op == Temporal::Until).ok_or_else(|| {
            path.unsupported("a path formula that can see the states between committed steps")
                .into()
        })
    }

    fn path_bounds(&self, path: Json<'d>) -> Read<Vec<(Counter, Bounds)>> {
        let mut all = Vec::new();
        if let Some(json) = path.get("time-bounds").filter(|it| it.size() > 1) {
            if self.model.timing == Timing::Steps {
                let error = json.error("a `dtmc` has no time to bound");
                return Err(error.with_hint("use `step-bounds`").into());
            }
            all.push((Counter::Time, self.bounds(json, Type::Real)?));
        }
        if let Some(json) = path.get("step-bounds").filter(|it| it.size() > 1) {
            self.require_plain_steps(json)?;
            all.push((Counter::Steps, self.bounds(json, Type::Int)?));
        }
        for json in path.list("reward-bounds")? {
            json.only(&["exp", "accumulate", "bounds", crate::EVENT_REWARDS])?
                .need("accumulate")?;
            let (reward, is_exact) = self.reward(json)?;
            if !is_exact {
                let what = "a bound on a reward that differs among the edges of one move";
                return Err(json.unsupported(what).into());
            }
            all.push((Counter::Reward(reward), self.bounds(json.need("bounds")?, Type::Real)?));
        }
        Ok(all)
    }

    fn bounds(&self, json: Json<'d>, kind: Type) -> Read<Bounds> {
        json.only(&["lower", "lower-exclusive", "upper", "upper-exclusive"])?;
        let end = |key, open| json.get(key).map_or(Ok(open), |it| self.instant(it, kind));
        let bounds = Bounds {
            lower: end("lower", 0.0)?,
            lower_open: json.flag("lower-exclusive")? && json.get("lower").is_some(),
            upper: end("upper", f64::INFINITY)?,
            upper_open: json.flag("upper-exclusive")? && json.get("upper").is_some(),
        };
        if bounds.lower > bounds.upper {
            return Err(json.error("nothing lies within these bounds").into());
        }
        Ok(bounds)
    }

    /// A time, a number of steps or a total of a reward.
    pub(super) fn instant(&self, json: Json<'d>, kind: Type) -> Read<f64> {
        match self.constant(json, kind)? {
            value if value < 0.0 => Err(json.error(format!("this bound is {value}")).into()),
            value => Ok(value.abs()),
        }
    }
}
