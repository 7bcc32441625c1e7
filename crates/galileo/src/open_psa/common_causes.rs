//! Common-cause groups.

use super::Builder;
use super::xml::Tag;
use crate::Result;
use crate::common_causes::{Factors, subsets};
use crate::tree::{Gate, Id, Kind, Leaf};

impl Builder<'_, '_> {
    /// Adds the events of `group`, whose members are the elements from `first` on.
    pub(super) fn add_group(&mut self, group: &Tag, first: Id, scope: &str) -> Result<()> {
        let [members, distribution, factors] = group.exactly()?;
        let (size, model) = (members.children.len(), group.need("model")?);
        let total = self.evaluator.probability(distribution, scope)?;
        let model = match model {
            "beta-factor" => Factors::Beta,
            "MGL" => Factors::Greek,
            "alpha-factor" => Factors::Alpha,
            "phi-factor" => Factors::Phi,
            _ => {
                let hint = "the models are beta-factor, MGL, alpha-factor and phi-factor";
                return Err(group
                    .error(format!("unknown common-cause model `{model}`"))
                    .with_hint(hint));
            }
        };
        let shares = model.shares(&self.factors(factors, model, size, scope)?);
        let shares = shares.map_err(|error| error.at(&group.origin))?;
        let all = Vec::from_iter(first..first + size);
        all.iter().for_each(|&member| self.elements[member].kind = Kind::Gate(Gate::Or));
        for (count, share) in shares.into_iter().enumerate().filter(|it| it.1 > 0.0) {
            for struck in subsets(&all, count) {
                let names = Vec::from_iter(struck.iter().map(|&id| &*self.elements[id].name));
                let (name, leaf) =
                    (format!("[{}]", names.join(" ")), Leaf::of_chance(share * total));
                let event = self.add(group, name, Kind::Leaf(leaf), Vec::new())?;
                struck.into_iter().for_each(|member| self.elements[member].inputs.push(event));
            }
        }
        Ok(())
    }

    /// The factors by level. One without a level follows the one before.
    fn factors(
        &mut self,
        list: &Tag,
        model: Factors,
        size: usize,
        scope: &str,
    ) -> Result<Vec<f64>> {
        let lowest = model.lowest_level(size);
        let (mut factors, mut next) = (vec![None; size + 1], lowest);
        for factor in
            if list.kind == "factors" { &list.children[..] } else { std::slice::from_ref(list) }
        {
            let level = if factor.get("level").is_some() { factor.count("level")? } else { next };
            if !(lowest..=size).contains(&level) || factors[level].is_some() {
                return Err(factor
                    .error(format!("this group has no room for a factor at level {level}"))
                    .with_hint(format!("it takes one for each level from {lowest} to {size}")));
            }
            (factors[level], next) = (Some(self.evaluator.probability(factor, scope)?), level + 1);
        }
        match (lowest..next.max(lowest + 1)).find(|&level| factors[level].is_none()) {
            Some(level) => Err(list.error(format!("the factor at level {level} is missing"))),
            None => Ok(factors.into_iter().map(Option::unwrap_or_default).collect()),
        }
    }
}
