//! A design in the race, with its pilot runs.

use seldom_estimators::{Range, Summary};
use seldom_maths::square;
use seldom_sim::Forcible;
use seldom_splitting::{Cancel, Halt, Meter, Purpose, Round, Runner, Sampler, Stream, Tally};

use super::guides::Source;
use super::long_run::{Doubt, LEAST_HITS};
use crate::design::{Lumping, Origin, Recipe};
use crate::engine::{Engine, Offer, Scratch};
use crate::task::Quantity;

/// The trials that a pass begins with, unless its value function is exact. More would only make runs fewer.
const TRIALS: f64 = 4.0;
/// The trials for the denominator of a run whose way to the goal is long. They cost little beside it, and one would add most of the noise.
const CYCLES: f64 = 8.0;
/// A main trial has one for each so many of its departures, up to these. They make one run precise to a third.
const MOST_TRIALS: f64 = 128.0;
/// The unlike first steps for which a run has one blind trial. A few hundred runs then try each several times.
const BLIND_OPTIONS: f64 = 30.0;
/// The runs that place the windows, unless fewer have so many departures.
const PLACING_RUNS: u64 = 8;
const PLACING_DEPARTURES: f64 = 20_000.0;
/// The hits from which a pilot tells its work.
const TELLING_HITS: u64 = 5;
/// Pilots confirm a value function if they score this share of what it expects.
const CONFIRMED: f64 = 0.9;
/// The scoring trials that show a way to the goal which is a thousand times underrated.
const MANY_TRIALS: f64 = 15_000.0;
/// The most work for them if nothing suggests such a way, if something does, and if the pilots score a hundred times
/// what is expected.
const MOST_WORK: [f64; 3] = [4e5, 4.5e6, 4.5e7];
/// A value function is far too high if its pilots score less than this share of what it expects.
const OVERRATED: f64 = 0.1;
/// The same on a long way, where a smaller fall already costs many trials.
const LONG_OVERRATED: f64 = 0.5;
/// The share of the value that a way to the goal may have if the value function knows nothing of it.
const NEGLIGIBLE: f64 = 0.01;
/// A step with a background costs as much as so many options more.
const BACKGROUND: f64 = 160.0;
/// So many trials may come by a negligible way even in a short pilot.
const BY_CHANCE: f64 = 3.0;

/// An engine with what its pilot runs have shown.
pub struct Entrant<P: Forcible> {
    /// The engine, with its design.
    pub engine: Engine<P>,
    /// The place of the planner that has drafted it.
    pub planner: usize,
    /// Its pilot runs.
    pub tally: Tally,
    /// Why its result may be off.
    pub doubt: Option<Doubt>,
    /// If a mean time is taken from the long run, about how much it may be off for that.
    pub start_shows: f64,
    /// What its first value function expects a run to score.
    pub(super) expected: f64,
    /// Whether its goal is rare though no step is, so that the way there is long.
    pub(super) is_long: bool,
    pub(super) source: Source,
    /// What tells its streams from those of other pilots.
    pub(super) purpose: Purpose,
    /// The engine's clones, which keep what they have computed.
    pub(super) sampler: Option<Sampler<Engine<P>>>,
}

impl<P: Forcible> Entrant<P> {
    /// The work of one of its events, where that of a small model is 1.
    pub(super) fn cost(&self) -> f64 {
        let Engine { process, guides, coins, .. } = &self.engine;
        let clocks =
            (0..process.channels()).filter(|&it| process.distribution(it).is_some()).count();
        let mut listed = (process.channels() + 4 * (coins.len() + clocks)) as f64;
        if let Source::Goal(goal) = &self.source
            && self.engine.background.is_some()
        {
            listed = listed.min(BACKGROUND + 3.0 * goal.listed());
        }
        1.0 + listed / 40.0 + guides[0].1.cost()
    }

    /// Whether it has a table that nothing is cut off from, and that takes no unlike parts for alike.
    pub(super) fn has_all_states(&self) -> bool {
        matches!(&self.source, Source::Chain(chain) if chain.is_whole())
            && !matches!(self.engine.design.recipe, Recipe::Table { lumping: Lumping::Similar, .. })
    }

    /// The work of its pilot runs so far.
    pub fn spent(&self) -> f64 {
        self.tally.events as f64 * self.cost()
    }

    /// What they say of the value.
    pub fn summary(&self) -> Summary {
        self.engine
            .design
            .measure(&self.engine.guides[0].0, Range::Signed)
            .summary(&self.tally.samples)
    }

    /// The work that they predict for ±5%; infinite if they have hardly met the goal.
    pub fn work(&self) -> f64 {
        let summary = self.summary();
        let growth = (summary.relative_variance() * square(1.96 / 0.05))
            .max(LEAST_HITS / summary.hits as f64);
        let tells = summary.hits >= TELLING_HITS.min(self.tally.runs).max(2);
        if tells { self.spent() * growth } else { f64::INFINITY }
    }

    /// Whether its value function is the true one, up to the solver's tolerance.
    pub(super) fn is_exact(&self) -> bool {
        self.has_all_states() && self.engine.process.is_markovian()
    }

    /// Whether nothing suggests that its value function is too low. An underrated step does, and so do scores below
    /// what an exact function expects.
    pub(super) fn is_sound(&self) -> bool {
        let may_be_high = !self.is_exact() || self.engine.guides[0].0.is_timed();
        self.tally.underrated == 0
            && (may_be_high || self.tally.samples.first().mean().abs() > CONFIRMED * self.expected)
    }

    /// The trials of a run that may come by underrated ways, if its value function leads a long way. More than these make
    /// the samples too skewed for an interval.
    pub fn most_underrated(&self) -> Option<f64> {
        let score = Some(self.tally.samples.first().mean().abs()).filter(|&it| it > 0.0);
        let trials = score.map_or(self.expected, |it| it.min(self.expected))
            / self.engine.design.passes[0].scale;
        self.engine.guides[0].1.highest().map(|_| NEGLIGIBLE * trials).filter(|it| it.is_finite())
    }

    /// A lower bound on the mean of the first sum, if no reward is negative and a table has solved that mean.
    pub(super) fn least_score(&self) -> Option<f64> {
        let design = &self.engine.design;
        let is_solved = self.is_exact()
            && matches!(design.recipe, Recipe::Table { lumping: Lumping::None, .. })
            && matches!(design.origin, Origin::Visit(_))
            && !design.passes.iter().any(|it| it.is_lead_in);
        is_solved.then_some(CONFIRMED * self.expected)
    }

    /// The runs that an estimate should make however precise it looks, and the same once they have met an underrated
    /// step. Where the value function is far too low for one way to the goal, it takes many trials to show that.
    pub fn least_runs(&self) -> [u64; 2] {
        let (runs, score) = (self.tally.runs as f64, self.tally.samples.first().mean().abs());
        let [little, much, most] = MOST_WORK;
        let much = if square(OVERRATED) * score > self.expected { most } else { much };
        let work = match &self.source {
            Source::None if !matches!(self.engine.design.recipe, Recipe::Importance(_)) => {
                return [0; 2];
            }
            Source::None => much,
            _ if !self.is_sound() => much,
            _ if self.has_all_states() && !self.engine.guides[0].0.is_timed() => 0.0,
            _ => little,
        };
        // What is scored beyond the expected comes from copies of a few trials.
        let trials = score.min(self.expected) / self.engine.design.passes[0].scale;
        let scoring = trials.max(self.tally.hits as f64 / runs);
        [work, much]
            .map(|work| ((MANY_TRIALS / scoring).min(work / self.spent() * runs) - runs) as u64)
    }

    /// Sets the scale of each pass by what its value function expects of runs whose trials all end at once.
    /// Gives the events that this has taken.
    pub(super) fn place_windows(&mut self, work: f64, cancelled: Cancel) -> Result<u64, Halt> {
        let (mut meter, engine) =
            (Meter::new((work / self.cost()) as u64, cancelled), &mut self.engine);
        engine.design.passes.iter_mut().for_each(|pass| (pass.scale, pass.blind) = (f64::MAX, 0.0));
        let (mut scratch, mut tally, mut runs) = (Scratch::default(), Tally::default(), 0.0);
        for run in 0..PLACING_RUNS {
            if scratch.offers.first().is_some_and(|it: &Offer| it.departures >= PLACING_DEPARTURES)
            {
                break;
            }
            match engine.run(
                &mut scratch,
                Stream::new(0, self.purpose, run),
                &mut meter,
                &mut tally,
            ) {
                Err(Halt::Spent) => break,
                result => result?,
            }
            runs += 1.0;
        }
        self.expected = scratch.offers[0].value / runs;
        let design = &mut engine.design;
        let is_exact =
            matches!(design.recipe, Recipe::Table { .. }) && engine.process.is_markovian();
        let first = design.passes[0].quantity;
        for (pass, &Offer { value: offered, departures, options, .. }) in
            design.passes.iter_mut().zip(&scratch.offers)
        {
            let is_constant = match design.recipe {
                Recipe::Table { .. } => pass.quantity == Quantity::Returns,
                Recipe::Plain | Recipe::Constant => true,
                _ => pass.quantity != first,
            };
            let cycles = if self.is_long && pass.quantity != first { CYCLES } else { 1.0 };
            let trials = match design.origin {
                Origin::Main(..) => (departures / runs / TRIALS).clamp(TRIALS, MOST_TRIALS),
                _ if is_exact => 1.0,
                _ if pass.quantity != first => cycles,
                _ => TRIALS,
            };
            // With nothing expected, the value function is of no use, and any scale will do.
            pass.scale = Some(offered / runs / trials)
                .filter(|it| it.is_normal() && !is_constant)
                .unwrap_or(cycles.recip());
            let least_blind = (options as f64 / BLIND_OPTIONS).clamp(1.0, 1.5 * TRIALS);
            pass.blind = match design.recipe {
                Recipe::Plain => 0.0,
                _ if is_constant => 1.0,
                Recipe::Importance(_) => trials * runs / departures.max(1.0),
                _ => (trials / TRIALS).max(least_blind) * runs / departures.max(1.0),
            };
        }
        (self.tally, self.sampler) = Default::default();
        Ok(meter.events())
    }

    /// What its pilots score, as a share of what its value function expects.
    pub(super) fn scored_share(&self) -> f64 {
        self.tally.samples.first().mean().abs() / self.expected
    }

    /// The same with a wider window, if its value function is far too high. The value of a trial then falls on
    /// its way to the goal, and the roulette would end it.
    pub(super) fn widened(&self, purpose: Purpose) -> Option<Self> {
        let found = self.scored_share();
        let is_sound = match &self.source {
            // A table that is cut off too early needs more states instead.
            Source::Chain(chain) => chain.openness(&self.engine.guides[0].0) < OVERRATED,
            // A diagram that is off by so much has not understood the model.
            Source::Goal(_) => found > square(square(OVERRATED)),
            Source::Planes(_) | Source::None => false,
        };
        let is_high = found < if self.is_long { LONG_OVERRATED } else { OVERRATED };
        (is_sound && is_high && self.tally.runs >= 2).then(|| {
            let (mut engine, source, doubt) =
                (self.engine.clone(), self.source.clone(), self.doubt.clone());
            engine.design.passes[0].width = found.max(f64::MIN_POSITIVE.sqrt()).recip();
            Self { engine, source, doubt, purpose, tally: Tally::default(), sampler: None, ..*self }
        })
    }

    /// Makes pilot runs until they have taken this `work`, and gives the events that it has added.
    pub(super) fn extend(&mut self, work: f64, seed: u64, cancelled: Cancel) -> Result<u64, Halt> {
        let (before, last) = (self.tally.events, (work / self.cost()) as u64 + 1);
        let sampler = self.sampler.get_or_insert_with(|| Sampler::new(self.engine.clone()));
        while self.tally.events < last {
            let Tally { runs, events, .. } = self.tally;
            let more = ((last - events) * runs / events.max(1)).min(8 * runs).max(2);
            let (purpose, chunk, budget) =
                (self.purpose, more.div_ceil(8), last - events + last / 2);
            match sampler.sample(
                &Round { seed, purpose, runs: runs..runs + more, chunk, budget, cancelled },
                &mut self.tally,
            ) {
                Err(Halt::Spent) => break,
                result => result?,
            }
        }
        let Tally { runs, underrated, .. } = self.tally;
        if self.most_underrated().is_some_and(|it| underrated as f64 > it * runs as f64 + BY_CHANCE)
        {
            self.doubt = Some(Doubt::Overlooked);
        }
        Ok(self.tally.events - before)
    }
}
