//! Spending runs on the quantities of a property until its answer is precise, or decided.
//!
//! Each quantity is estimated roughly at first. Then the one whose runs promise most is looked at
//! again with a smaller relative error, and so on.

use std::f64::consts::SQRT_2;

use super::part::Part;
use crate::arithmetic::{Arithmetic, Enclosure, NEAR_ONE, Overlap, is_cut_short, join};
use crate::request::Request;
use crate::result::{KeptSamples, WarningKind};
use crate::stored::FormulaRecord;
use crate::{Decision, Error, Estimate, Model, Property, Settings, Snapshot, Stop};

/// The relative error of a first look. The 30 hits that any trusted interval needs reach it.
const ROUGH: f64 = 0.8;
/// The least share of a relative error that a look asks for: four times the runs of a rough estimate.
const LEAST_SHARE: f64 = 0.5;
/// The greatest, which leaves enough new runs to be worth starting the engine.
const GREATEST_SHARE: f64 = 0.9;
/// The events within which a complement must prove to be within reach: under a second's work.
const COMPLEMENT_EVENTS: u64 = 5_000_000;
/// The events after which, if no limit is set, a value that may be 0 or a tested probability that may
/// be 1 is given up, as no relative error fits it: about a minute.
const EVENTS_FOR_ZERO: u64 = 1_000_000_000;

/// A complement above this is given up. It leaves room for the error of a first look.
const SMALL: f64 = 2.0 * (1.0 - NEAR_ONE);

const NO_COMPLEMENT: &str = "a probability near 1 is estimated as it is, since neither a short attempt \
    nor the solver has found its complement; ask for the small part itself";
const NEAR_ZERO: &str = "the value cannot be told from 0, so no number of runs may bring its \
    relative error down; give --max-events or --time-limit to go on";

/// The work on one property.
struct Refinement<'r> {
    request: &'r Request,
    arithmetic: Arithmetic,
    parts: Vec<Part>,
    /// The events of the runs that a complement has replaced, or that failed to replace any.
    discarded: u64,
    notes: Vec<String>,
}

/// Answers the `request` for `property`.
pub(super) fn estimate(
    model: &Model,
    property: &Property,
    request: &Request,
) -> Result<Estimate, Error> {
    let (settings, arithmetic) = (&request.settings, Arithmetic::of(&property.0.formula));
    let count = arithmetic.probabilities.len();
    if count != 1 && (settings.curve.is_some() || settings.explain) {
        return Err(Error::input(
            format!(
                "--curve and --explain need a property with one quantity, and this has {count}"
            ),
            "ask for its parts one by one",
        ));
    } else if settings.explain && property.0.formula.quantities[0].counts_exits {
        return Err(Error::input(
            "--explain does not take the frequency, which is counted by the repairs of the top",
            "ask for the causes of `mttf` or of `unavailability`",
        ));
    }
    let part = |index| {
        let mut part = Part::new(model, property, index, request)?;
        part.request.settings.confidence = arithmetic.split(settings.confidence);
        part.tests = (arithmetic.is_requirement && settings.runs.is_none()).then_some(0);
        Ok(part)
    };
    let parts = (0..count).map(part).collect::<Result<_, Error>>()?;
    Refinement { request, arithmetic, parts, discarded: 0, notes: Vec::new() }.run()
}

impl Refinement<'_> {
    fn run(mut self) -> Result<Estimate, Error> {
        let (settings, count) = (&self.request.settings, self.parts.len());
        for index in 0..count {
            let share = self.events_left().map(|left| left / (count - index) as u64);
            self.begin(index, share)?;
        }
        let mut history = Vec::new();
        let mut found = loop {
            let found = self.join()?;
            history.push(Snapshot::of(&found));
            let may_go_on = settings.runs.is_none() && !self.arithmetic.is_plain();
            if found.converged || is_cut_short(found.stop) || !may_go_on {
                break found;
            }
            let Snapshot { lower, upper, .. } = Snapshot::of(&found);
            if self.is_endless() && found.holds.is_none() && (lower..=upper).contains(&0.0) {
                let warnings =
                    Vec::from_iter(found.doubts().chain([WarningKind::NearZero.says(NEAR_ZERO)]));
                break found.with_warnings(warnings);
            }
            let Some((index, rel_error)) = self.next_look(&found) else { break found };
            match self.events_left() {
                Some(0) => break Estimate { stop: Stop::MaxEvents, ..found },
                left => self.parts[index].look(rel_error, left)?,
            }
        };
        if count > 1 {
            found.history = history;
        }
        if !self.arithmetic.is_plain() {
            let shards = self.parts.iter().map(|part| part.found.shard.clone());
            found.shard = FormulaRecord::of(self.request, &self.arithmetic, shards.collect());
        }
        found.samples = self.samples();
        found.pilot_events += self.discarded;
        found.notes.append(&mut self.notes);
        found.seconds = self.request.limits.started.elapsed().as_secs_f64();
        Ok(found)
    }

    /// The samples that the parts have kept, each with its place in the property.
    fn samples(&self) -> Vec<KeptSamples> {
        let of_part = |(part, quantity): (&Part, usize)| {
            let is_complement = self.arithmetic.shows_complement().unwrap_or(part.is_complement);
            Some(KeptSamples { quantity, is_complement, ..part.found.samples.first()?.clone() })
        };
        self.parts.iter().zip(1..).filter_map(of_part).collect()
    }

    fn join(&self) -> Result<Estimate, Error> {
        let parts = Vec::from_iter(self.parts.iter().map(|part| &part.found));
        join(&self.request.name, &self.arithmetic, &parts, &self.request.settings)
    }

    fn events_left(&self) -> Option<u64> {
        self.request.settings.max_events.map(|most| most.saturating_sub(self.events()))
    }

    fn events(&self) -> u64 {
        self.discarded + self.parts.iter().map(|part| part.found.events).sum::<u64>()
    }

    /// The first look at the quantity `index`, within so many `events`. If it proves to be near 1,
    /// its complement takes its place, provided that is within reach.
    fn begin(&mut self, index: usize, events: Option<u64>) -> Result<(), Error> {
        let settings = &self.request.settings;
        let is_alone = self.parts.len() == 1 && !self.arithmetic.is_requirement;
        let is_last = is_alone || settings.runs.is_some();
        let rel_error = if is_last { settings.rel_error } else { settings.rel_error.max(ROUGH) };
        // Whatever the user has said of the runs was meant for the query as it is written.
        let is_open = settings.method() == Default::default()
            && settings.runs.or(settings.curve.map(u64::from)).is_none()
            && settings.setup.as_ref().or(settings.save_setup.as_ref()).is_none()
            && !settings.explain;
        if !is_open || !self.arithmetic.probabilities[index] {
            return self.parts[index].look(rel_error, events);
        }
        let before = self.events();
        let left = |this: &Self| events.map(|most| most.saturating_sub(this.events() - before));
        let mut rest = self.parts[index].complement();
        let likely =
            if is_alone && self.parts[index].stays_in_goal()? { rest.take() } else { None };
        if !self.try_complement(index, likely, rel_error, events)? {
            let (events, direct) = (left(self), &mut self.parts[index]);
            direct.request.ceiling = if rest.is_some() { NEAR_ONE } else { f64::INFINITY };
            direct.look(rel_error, events)?;
            direct.request.ceiling = f64::INFINITY;
            let Estimate { estimate, exact, stop, pilot_events, .. } = direct.found;
            // A numerical value near 1 has lost the digits of its complement. Only a tree gets one without pilots.
            let is_tree = direct.model.is_tree();
            let is_coarse = stop == Stop::Precision || exact && (pilot_events > 0 || is_tree);
            if estimate <= NEAR_ONE || !is_coarse || self.join()?.stop == Stop::Decided {
                return Ok(());
            }
            if !self.try_complement(index, rest.filter(|_| !exact), rel_error, left(self))? {
                if self.parts[index].solve_complement() {
                    self.arithmetic.complement(index);
                } else if !exact {
                    self.notes.push(NO_COMPLEMENT.into());
                }
            }
        }
        let (events, part) = (left(self), &mut self.parts[index]);
        let is_done =
            part.found.converged && (part.found.exact || part.found.rel_error() <= rel_error);
        if is_done { Ok(()) } else { part.look(rel_error, events) }
    }

    /// Makes a short attempt at the `rest` of the quantity `index`, within so many `events`, and tells
    /// whether that has taken its place.
    fn try_complement(
        &mut self,
        index: usize,
        rest: Option<Part>,
        rel_error: f64,
        events: Option<u64>,
    ) -> Result<bool, Error> {
        let Some(mut rest) = rest else { return Ok(false) };
        (rest.tests, rest.request.ceiling) = (self.parts[index].tests, SMALL);
        let attempt = events.map_or(COMPLEMENT_EVENTS, |left| COMPLEMENT_EVENTS.min(left / 2));
        rest.look(rel_error.max(ROUGH), Some(attempt))?;
        rest.request.ceiling = f64::INFINITY;
        // Where it is all that is asked, it is wanted however long it takes.
        let is_alone = self.parts.len() == 1 && !self.arithmetic.is_requirement;
        let Estimate { converged, hits, estimate, .. } = rest.found;
        let is_taken = (converged || is_alone && hits > 0) && estimate < SMALL;
        if is_taken {
            std::mem::swap(&mut self.parts[index], &mut rest);
            self.arithmetic.complement(index);
        }
        self.discarded += rest.found.events + rest.found.pilot_events;
        Ok(is_taken)
    }

    /// Whether the work has gone on for long, and no limit will end it.
    fn is_endless(&self) -> bool {
        let Settings { max_events, time_limit, .. } = self.request.settings;
        max_events.is_none() && time_limit.is_none() && self.events() > EVENTS_FOR_ZERO
    }

    /// The quantity to look at next, and the relative error to ask of it.
    fn next_look(&self, found: &Estimate) -> Option<(usize, f64)> {
        let asked = self.request.settings.rel_error;
        let shrinking = (asked / found.rel_error()).clamp(LEAST_SHARE, GREATEST_SHARE);
        let look = |(index, part): (usize, &Part)| {
            // A cross-check may have widened the interval, which more runs would not undo.
            let present = part.found.rel_error().min(part.rel_error);
            let (effect, next) = if found.holds == Some(Decision::Undecided) {
                // The runs double, until a probability is precise on its smaller side too.
                let value = part.found.estimate;
                let is_large =
                    self.arithmetic.probabilities[index] && value > 0.5 && !self.is_endless();
                let error = if is_large { present * value / (1.0 - value) } else { present };
                (error > asked).then_some((error, present / SQRT_2))?
            } else if found.warnings.is_empty() {
                (self.effect(index), present * shrinking)
            } else {
                (present, (present > asked).then_some(asked)?)
            };
            let promise = effect / (part.found.events + 1) as f64;
            (!part.found.exact && next > f64::EPSILON).then_some((promise, index, next))
        };
        let best = self.parts.iter().enumerate().filter_map(look).max_by(|a, b| {
            // An unbounded answer makes all promises infinite. Then the widest goes first.
            a.0.total_cmp(&b.0).then(a.2.total_cmp(&b.2))
        });
        best.map(|(_, index, rel_error)| (index, rel_error))
    }

    /// By how much the answer would narrow if the quantity `index` were known.
    fn effect(&self, index: usize) -> f64 {
        let mut quantities =
            Vec::from_iter(self.parts.iter().map(|part| Enclosure::from(&part.found)));
        let width = |all: &[_]| self.arithmetic.answer(all, Overlap::IsOpen).value.width();
        let before = width(&quantities);
        (quantities[index].lower, quantities[index].upper) =
            (quantities[index].point, quantities[index].point);
        if before.is_finite() { before - width(&quantities) } else { before }
    }
}
