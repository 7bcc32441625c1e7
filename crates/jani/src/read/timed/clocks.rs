//! Pairs of a JANI clock and a sampled bound, as IOSA clocks.

use std::collections::{BTreeMap, HashMap};

use seldom_model::{Clock, ClockId, Distribution, ModuleId, Type};
use seldom_source::Diagnostic;

use crate::read::json::Json;
use crate::read::symbols::Symbol;
use crate::read::{Read, Reader};

/// The clocks and bounds of one automaton that its guards wait for.
pub struct Timers<'d> {
    clocks: HashMap<&'d str, ClockId>,
    bounds: HashMap<&'d str, ClockId>,
}

/// The names in `left op right`, where `ops` are an operator and its mirror image.
fn names<'d>(term: Json<'d>, ops: [&str; 2]) -> Option<(&'d str, &'d str)> {
    let mirrored = || term.sides(ops[1]).map(|(left, right)| (right, left));
    let (left, right) = term.sides(ops[0]).or_else(mirrored)?;
    left.as_text().zip(right.as_text())
}

impl Timers<'_> {
    pub fn new() -> Self {
        Self { clocks: HashMap::new(), bounds: HashMap::new() }
    }

    /// The clock that `term` compares with its own bound, by an operator or its mirror image.
    pub fn compared(&self, term: Json, ops: [&str; 2]) -> Option<ClockId> {
        let (clock, bound) = names(term, ops)?;
        self.clocks.get(clock).filter(|&id| self.bounds.get(bound) == Some(id)).copied()
    }

    /// The clocks that are set by assigning to the clocks and bounds with these `names`.
    pub fn resets(&self, names: &[Json]) -> Result<Vec<ClockId>, Diagnostic> {
        let (mut resets, mut halves) = (Vec::new(), BTreeMap::new());
        for &name in names {
            for (half, known) in [&self.clocks, &self.bounds].into_iter().enumerate() {
                if let Some(&id) = known.get(name.text()?) {
                    let (_, set) = halves.entry(id).or_insert_with(|| {
                        resets.push(id);
                        (name, [false; 2])
                    });
                    set[half] = true;
                }
            }
        }
        match halves.values().find(|(_, set)| *set != [true; 2]) {
            Some((name, _)) => {
                Err(name.unsupported("setting a clock or its bound without the other"))
            }
            None => Ok(resets),
        }
    }
}

impl<'d> Reader<'d> {
    /// Adds the clocks of `module` that some guard waits for. The others cannot have any effect.
    pub(super) fn declare_clocks(&mut self, module: ModuleId) -> Read<()> {
        let instance = &self.instances[module];
        let symbol = |name| self.symbols.get(&(name, Some(module)));
        let mut pairs = HashMap::new();
        for edge in &instance.edges {
            for term in edge.wrapped("guard")?.into_iter().flat_map(|guard| guard.flattened("∧"))
            {
                if let Some((clock, bound)) = names(term, ["≥", "≤"])
                    && matches!(symbol(bound), Some(Symbol::Bound))
                    && matches!(symbol(clock), Some(Symbol::Clock))
                {
                    pairs.entry(clock).or_insert(bound);
                }
            }
        }
        let first = assigned_values(instance.start.as_slice())?;
        let later = assigned_values(&instance.edges)?;
        if let Some((_, values)) = first
            .iter()
            .find(|(name, _)| !matches!(symbol(name), Some(Symbol::Clock | Symbol::Bound)))
        {
            return Err(values[0]
                .unsupported("a first edge that does more than set clocks")
                .into());
        }
        let values =
            |name| [&first, &later].into_iter().filter_map(move |it| it.get(name)).flatten();
        let mut timers = Timers::new();
        for declaration in instance.automaton.list("variables")? {
            let name = declaration.name()?;
            let Some(&bound) = pairs.get(name) else { continue };
            for value in values(name).copied().chain([declaration.need("initial-value")?]) {
                if self.constant(value, Type::Real)? != 0.0 {
                    return Err(value.unsupported("setting a clock to anything but 0").into());
                }
            }
            let distribution = self.common_distribution(values(bound).copied())?;
            let Some(distribution) = distribution.filter(|_| self.fig || first.contains_key(bound))
            else {
                let what = format!("a clock whose bound `{bound}` is not sampled at the start");
                return Err(declaration.unsupported(what).into());
            };
            timers.clocks.insert(name, self.model.clocks.len());
            if timers.bounds.insert(bound, self.model.clocks.len()).is_some() {
                return Err(declaration
                    .unsupported(format!("a second clock for `{bound}`"))
                    .into());
            }
            let origin = declaration.need("name")?.origin();
            self.model.clocks.push(Clock {
                name: name.into(),
                owner: module,
                distribution,
                origin,
            });
        }
        self.instances[module].timers = timers;
        Ok(())
    }

    fn common_distribution(
        &self,
        values: impl Iterator<Item = Json<'d>>,
    ) -> Read<Option<Distribution>> {
        let mut common = None;
        for value in values {
            let distribution = self.distribution(value)?;
            if *common.get_or_insert(distribution) != distribution {
                return Err(value.unsupported("a second distribution for one clock").into());
            }
        }
        Ok(common)
    }
}

/// What `edges` assign, by the name of the variable; entries of arrays go under the empty name.
fn assigned_values<'d>(edges: &[Json<'d>]) -> Result<BTreeMap<&'d str, Vec<Json<'d>>>, Diagnostic> {
    let mut values: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for edge in edges {
        for destination in edge.list("destinations")? {
            for assignment in crate::read::edges::assignments(*edge, destination)? {
                let name = assignment
                    .only(&["ref", "value", "index"])?
                    .need("ref")?
                    .as_text()
                    .unwrap_or_default();
                values.entry(name).or_default().push(assignment.need("value")?);
            }
        }
    }
    Ok(values)
}
