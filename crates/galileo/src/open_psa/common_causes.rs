//! Common-cause groups. Each member fails with any of the events that strike a set of members with it.

use super::Builder;
use super::xml::Tag;
use crate::tree::{Gate, Id, Kind, Leaf};
use crate::{Result, limits};

impl Builder<'_, '_> {
    /// Adds the events of `group`, whose members are the elements from `first` on.
    pub(super) fn add_group(&mut self, group: &Tag, first: Id, scope: &str) -> Result<()> {
        let [members, distribution, factors] = group.exactly()?;
        let (size, model) = (members.children.len(), group.need("model")?);
        let total = self.evaluator.probability(distribution, scope)?;
        let shares = match (model, &self.factors(factors, model, size, scope)?[..]) {
            ("beta-factor", factors) => {
                let mut shares = vec![0.0; size + 1];
                (shares[1], shares[size]) = (1.0 - factors[size], factors[size]);
                shares
            }
            _ if size > limits::GROUP => {
                let limit = limits::GROUP;
                return Err(members
                    .error(format!("this is over the limit of {limit} members for `{model}`")));
            }
            ("MGL", factors) => by_size(size, |count| {
                let at_least: f64 = factors[2..=count].iter().product();
                at_least * (1.0 - factors.get(count + 1).unwrap_or(&0.0)) / others(size, count)
            }),
            ("alpha-factor" | "phi-factor", factors) if factors.iter().all(|&it| it == 0.0) => {
                return Err(group.error("all factors of this group are 0"));
            }
            ("alpha-factor", factors) => {
                let mean: f64 = (1..=size).map(|count| count as f64 * factors[count]).sum();
                by_size(size, |count| count as f64 * factors[count] / mean / others(size, count))
            }
            ("phi-factor", factors) => factors.into(),
            _ => {
                let hint = "the models are beta-factor, MGL, alpha-factor and phi-factor";
                return Err(group
                    .error(format!("unknown common-cause model `{model}`"))
                    .with_hint(hint));
            }
        };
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
    fn factors(&mut self, list: &Tag, model: &str, size: usize, scope: &str) -> Result<Vec<f64>> {
        let lowest = match model {
            "beta-factor" => size,
            "MGL" => 2,
            _ => 1,
        };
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

/// By the number of members that it strikes, one event's share of a member's probability.
fn by_size(size: usize, share: impl Fn(usize) -> f64) -> Vec<f64> {
    [0.0].into_iter().chain((1..=size).map(share)).collect()
}

/// The sets of `count` among `size` members that hold a given one.
fn others(size: usize, count: usize) -> f64 {
    (1..count).map(|taken| (size - taken) as f64 / taken as f64).product()
}

fn subsets(all: &[Id], count: usize) -> Vec<Vec<Id>> {
    if count == all.len() {
        return vec![all.into()];
    } else if count == 1 {
        return all.iter().map(|&only| vec![only]).collect();
    }
    let with = subsets(&all[1..], count - 1).into_iter().map(|rest| [&all[..1], &rest].concat());
    with.chain(subsets(&all[1..], count)).collect()
}
