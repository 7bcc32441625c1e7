//! A first guess at the importance, from the shape of the goal and one plain pilot.
//!
//! Each step that a literal is away from holding gets a probability. A conjunction multiplies the
//! probabilities of its parts and a disjunction adds them; the guess is the logarithm.

use std::collections::BTreeMap;

use seldom_importance::Shape;
use seldom_maths::{exp, ln};
use seldom_model::{BinaryOp, Expr, FoldOp, UnaryOp};
use seldom_sim::Compiled;
use seldom_splitting::{Halt, Pilot, Process};

/// The events of the pilot, times the size of the literals: a large goal gets the fewest.
const WORK: usize = 3_000_000;
/// The visits after which the time spent at a distance is trusted: its logarithm is then known to
/// about a half.
const ENOUGH_VISITS: u32 = 8;

/// By distance, the time that the pilot spent there and the number of its visits.
type Histogram = BTreeMap<i64, (f64, u32)>;

/// What is known of each literal.
#[derive(Default)]
struct Literals {
    distances: Vec<Expr>,
    /// Indices into `distances`, by the variables read, to find a literal without hashing it.
    by_variables: BTreeMap<Vec<usize>, Vec<usize>>,
    histograms: Vec<Histogram>,
    events: usize,
}

/// A first guess at the logarithm of the probability of reaching a goal of this `shape`.
pub fn guess(shape: &Shape, pilot: &mut Pilot<Compiled>) -> Result<Expr, Halt> {
    let mut literals = Literals::default();
    literals.collect(shape);
    literals.watch(pilot)?;
    Ok(literals.logarithm(shape))
}

/// Makes `known` equal to `state`, and tells of each variable that this changes.
fn changes(known: &mut [i32], state: &[i32], mut tell: impl FnMut(usize)) {
    /// So many variables are compared at once, as few of them change.
    const CHUNK: usize = 64;
    let chunks = known.chunks_mut(CHUNK).zip(state.chunks(CHUNK)).zip((0..).step_by(CHUNK));
    for ((known, state), first) in chunks.filter(|((known, state), _)| known != state) {
        (0..state.len()).filter(|&at| known[at] != state[at]).for_each(|at| tell(first + at));
        known.copy_from_slice(state);
    }
}

impl Literals {
    fn find(&self, distance: &Expr) -> Option<usize> {
        let known = self.by_variables.get(&Vec::from_iter(distance.variables()))?;
        known.iter().copied().find(|&index| self.distances[index] == *distance)
    }

    fn collect(&mut self, shape: &Shape) {
        match shape {
            Shape::Atom(distance) if self.find(distance).is_none() => {
                let variables = Vec::from_iter(distance.variables());
                self.by_variables.entry(variables).or_default().push(self.distances.len());
                self.distances.push(distance.clone());
                self.histograms.push(Histogram::new());
            }
            Shape::Atom(_) => {}
            Shape::All(parts) | Shape::Any(parts) => {
                parts.iter().for_each(|part| self.collect(part))
            }
        }
    }

    fn watch(&mut self, pilot: &mut Pilot<Compiled>) -> Result<(), Halt> {
        let size: usize = self.distances.iter().map(Expr::size).sum();
        self.events = (WORK / size.max(1)).clamp(10_000, 40_000);
        let mut particle = pilot.root()?;
        // The first values differ from every variable, so that all literals are evaluated.
        let mut variables: Vec<i32> =
            pilot.process.variables(&particle.state).iter().map(|value| !value).collect();
        let mut readers = vec![Vec::new(); variables.len()];
        for (read, literals) in &self.by_variables {
            read.iter().for_each(|&variable| readers[variable].extend(literals));
        }
        // The distance of each literal, and since when it has had it.
        let mut stays: Vec<Option<(i64, f64)>> = vec![None; self.distances.len()];
        let (mut touched, mut now) = (Vec::from_iter(0..stays.len()), 0.0);
        for _ in 0..self.events {
            let state = pilot.process.variables(&particle.state);
            changes(&mut variables, state, |variable| touched.extend(&readers[variable]));
            for literal in touched.drain(..) {
                let distance = self.distances[literal].value(state).unwrap_or(0.0) as i64;
                if stays[literal].is_none_or(|(before, _)| before != distance) {
                    self.note(literal, stays[literal].replace((distance, now)), now);
                }
            }
            let entered = particle.time;
            let over = pilot.advance(&mut particle)?.over;
            let duration = particle.time.min(pilot.rules.horizon) - entered;
            now += if duration < 1e300 { duration } else { 0.0 };
            if over {
                particle = pilot.root()?;
            }
        }
        stays.into_iter().enumerate().for_each(|(literal, stay)| self.note(literal, stay, now));
        Ok(())
    }

    /// Counts a `stay` of `literal` that ends `now`.
    fn note(&mut self, literal: usize, stay: Option<(i64, f64)>, now: f64) {
        if let Some((distance, since)) = stay {
            let (time, visits) = self.histograms[literal].entry(distance).or_default();
            (*time, *visits) = (*time + (now - since), *visits + 1);
        }
    }

    /// Minus the logarithm of the probability of one step of a literal: the slope of its histogram
    /// from the most common distance to the nearest that was seen often.
    fn step_cost(&self, histogram: &Histogram) -> f64 {
        let within =
            |distance: i64| histogram.range(..=distance).map(|(_, (time, _))| time).sum::<f64>();
        let total = within(i64::MAX);
        let usual = histogram
            .keys()
            .copied()
            .find(|&distance| distance > 0 && within(distance) >= total / 2.0);
        let Some(usual) = usual else { return 0.1 };
        let nearer = || histogram.range(..usual).filter(|(_, (time, _))| *time > 0.0);
        let seen =
            nearer().find(|(_, (_, visits))| *visits >= ENOUGH_VISITS).or(nearer().next_back());
        let cost = match seen {
            Some((&nearest, _)) => ln(within(usual) / within(nearest)) / (usual - nearest) as f64,
            None => ln(self.events as f64).min(40.0 / usual as f64),
        };
        // Rounded, so that like components mostly get like costs.
        if cost > 2.0 { (5.0 * cost).round() / 5.0 } else { cost.max(0.01) }
    }

    fn literal(&self, distance: &Expr) -> (f64, bool) {
        let histogram = &self.histograms[self.find(distance).unwrap_or(0)];
        (self.step_cost(histogram), histogram.keys().all(|&distance| distance <= 1))
    }

    fn logarithm(&self, shape: &Shape) -> Expr {
        match shape {
            Shape::Atom(distance) => Expr::Number(-self.literal(distance).0) * distance.clone(),
            Shape::All(parts) => {
                Expr::fold(FoldOp::Sum, parts.iter().map(|part| self.logarithm(part)))
            }
            Shape::Any(_) => {
                Expr::unary(UnaryOp::Ln, self.probability(shape) + Expr::Number(1e-300))
            }
        }
    }

    fn probability(&self, shape: &Shape) -> Expr {
        match shape {
            Shape::Atom(distance) => {
                let (cost, is_flag) = self.literal(distance);
                let step = Expr::Number(exp(-cost));
                if is_flag {
                    Expr::choice(distance.clone(), step, 1.0.into())
                } else {
                    Expr::binary(BinaryOp::Power, step, distance.clone())
                }
            }
            Shape::All(parts) => {
                Expr::fold(FoldOp::Product, parts.iter().map(|part| self.probability(part)))
            }
            Shape::Any(parts) => {
                Expr::fold(FoldOp::Sum, parts.iter().map(|part| self.probability(part)))
            }
        }
    }
}
