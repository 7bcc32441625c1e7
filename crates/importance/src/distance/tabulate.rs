//! A function that is given state by state, as the cheapest expression that is found for it.

use std::sync::Arc;

use seldom_model::{BinaryOp, Expr, FoldOp, StateStore, Table, VariableId};

/// The number of a state, and the function's value there.
type Row = (usize, f64);

/// An expression that has the value of each row in its state. Elsewhere a table gives `default`,
/// and arithmetic whatever it comes to.
pub(crate) fn tabulate(
    variables: &[VariableId],
    states: &StateStore,
    rows: Vec<Row>,
    default: f64,
) -> Expr {
    /// Arithmetic under more conditions than this is no cheaper than a table.
    const CONDITIONS: usize = 2;
    let function = Function { variables, states, rows };
    let Some(&(_, first)) = function.rows.first() else { return default.into() };
    if function.rows.iter().all(|&(_, value)| value == first) {
        return first.into();
    }
    let places = function.deciding();
    function.arithmetic(&places, CONDITIONS).unwrap_or_else(|| {
        let (keys, values) = function.keyed(&places).unwrap_or((StateStore::new(0), Vec::new()));
        let variables = places.iter().map(|&place| variables[place]).collect();
        Expr::Table(Arc::new(Table::new(variables, &keys, values, default)))
    })
}

struct Function<'a> {
    variables: &'a [VariableId],
    states: &'a StateStore,
    rows: Vec<Row>,
}

impl Function<'_> {
    fn at(&self, row: &Row, place: usize) -> i32 {
        self.states.get(row.0)[place]
    }

    /// The function as a table of the variables at `places`, if they decide its value.
    fn keyed(&self, places: &[usize]) -> Option<(StateStore, Vec<f64>)> {
        let (mut keys, mut values) = (StateStore::new(places.len()), Vec::new());
        let mut key = Vec::new();
        for row in &self.rows {
            key.clear();
            key.extend(places.iter().map(|&place| self.at(row, place)));
            match values.get(keys.insert(&key)) {
                Some(&known) if known != row.1 => return None,
                Some(_) => {}
                None => values.push(row.1),
            }
        }
        Some((keys, values))
    }

    /// The places of some variables that decide the value, none of which can be left out.
    fn deciding(&self) -> Vec<usize> {
        /// Trying each variable reads the whole table; past this many values it is left as it is.
        const WORK: usize = 100_000_000;
        let width = self.variables.len();
        if let Some(only) = (0..width).find(|&place| self.keyed(&[place]).is_some()) {
            return vec![only];
        }
        let mut places: Vec<usize> = (0..width).collect();
        for place in (0..width).take(WORK / (width * self.rows.len()).max(1)) {
            let others: Vec<usize> = places.iter().copied().filter(|&it| it != place).collect();
            if self.keyed(&others).is_some() {
                places = others;
            }
        }
        places
    }

    /// The function as a ramp in one variable, under `conditions` on variables with two values.
    fn arithmetic(&self, places: &[usize], conditions: usize) -> Option<Expr> {
        if let Some(ramp) = places.iter().find_map(|&place| self.ramp(place)) {
            return Some(ramp);
        }
        if conditions == 0 || places.len() > conditions + 1 {
            return None;
        }
        places.iter().find_map(|&place| {
            let value = self.at(&self.rows[0], place);
            let (same, other): (Vec<Row>, Vec<Row>) =
                self.rows.iter().partition(|row| self.at(row, place) == value);
            let second = self.at(other.first()?, place);
            if other.iter().any(|row| self.at(row, place) != second) {
                return None;
            }
            let rest: Vec<usize> = places.iter().copied().filter(|&it| it != place).collect();
            let case = |rows| Function { rows, ..*self }.arithmetic(&rest, conditions - 1);
            let variable = Expr::Variable(self.variables[place]);
            let condition = Expr::binary(BinaryOp::Equal, variable, f64::from(value).into());
            Some(Expr::choice(condition, case(same)?, case(other)?))
        })
    }

    /// The function as `a x + b`, cut off below and above where it must be.
    fn ramp(&self, place: usize) -> Option<Expr> {
        let (keys, values) = self.keyed(&[place])?;
        let mut points: Vec<(f64, f64)> =
            keys.iter().map(|key| f64::from(key[0])).zip(values).collect();
        points.sort_unstable_by(|one, other| one.0.total_cmp(&other.0));
        let Some(&[(x, y), (next_x, next_y)]) =
            points.windows(2).find(|pair| pair[0].1 != pair[1].1)
        else {
            return Some(points[0].1.into());
        };
        let slope = (next_y - y) / (next_x - x);
        let offset = y - slope * x;
        let ends = [points[0].1, points[points.len() - 1].1];
        let (least, most) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
        let line = |x: f64| offset + slope * x;
        if points.iter().any(|&(x, y)| line(x).max(least).min(most) != y) {
            return None;
        }
        let mut ramp = Expr::from(offset) + times(slope, &Expr::Variable(self.variables[place]));
        if points.iter().any(|&(x, _)| line(x) < least) {
            ramp = Expr::fold(FoldOp::Max, [ramp, least.into()]);
        }
        if points.iter().any(|&(x, _)| line(x) > most) {
            ramp = Expr::fold(FoldOp::Min, [ramp, most.into()]);
        }
        Some(ramp)
    }
}

/// `factor * term`, with no multiplication by 1 or -1.
pub(crate) fn times(factor: f64, term: &Expr) -> Expr {
    if factor == -1.0 { -term.clone() } else { Expr::from(factor) * term.clone() }
}
