//! The models of common-cause groups. Each member fails with any of the events that strike a set of
//! members with it, and all sets of one size are equally likely.

use seldom_source::Diagnostic;

use crate::tree::Id;
use crate::{Result, limits};

/// What the factors of a group are. Each has a level, which is a number of members.
#[derive(Clone, Copy, PartialEq)]
pub enum Factors {
    /// The share of a member's failures that strike all.
    Beta,
    /// Multiple Greek letters: the share of those that strike at least so many, among those that
    /// strike at least one fewer.
    Greek,
    /// The share of the group's events that strike so many.
    Alpha,
    /// The share of a member's failures that is due to one set of so many.
    Phi,
}

impl Factors {
    /// The first level that has a factor, in a group of this `size`.
    pub fn lowest_level(self, size: usize) -> usize {
        match self {
            Self::Beta => size,
            Self::Greek => 2,
            Self::Alpha | Self::Phi => 1,
        }
    }

    /// By the number of members that it strikes, one event's share of a member's failures. The
    /// `factors` are by level, from 0 to the size of the group. An error has no place yet.
    pub fn shares(self, factors: &[f64]) -> Result<Vec<f64>> {
        let (size, limit) = (factors.len() - 1, limits::GROUP);
        if size > limit && self != Self::Beta {
            return Err(Diagnostic::error(format!("this is over the limit of {limit} members"))
                .with_hint("under the beta-factor model, a group may have any number"));
        } else if self.lowest_level(size) == 1 && factors.iter().all(|&it| it == 0.0) {
            return Err(Diagnostic::error("all factors of this group are 0"));
        }
        let mean: f64 = (1..=size).map(|count| count as f64 * factors[count]).sum();
        // The sets of so many that hold a given member.
        let sets = |count| (1..count).map(|it| (size - it) as f64 / it as f64).product::<f64>();
        let share = |count: usize| match self {
            _ if count == 0 => 0.0,
            Self::Beta if count == 1 => 1.0 - factors[size],
            Self::Beta | Self::Phi => factors[count],
            Self::Greek => {
                let at_least: f64 = factors[2..=count].iter().product();
                at_least * (1.0 - factors.get(count + 1).unwrap_or(&0.0)) / sets(count)
            }
            Self::Alpha => count as f64 * factors[count] / mean / sets(count),
        };
        Ok((0..=size).map(share).collect())
    }
}

/// The sets of `count` among `all`.
pub fn subsets(all: &[Id], count: usize) -> Vec<Vec<Id>> {
    if count == all.len() {
        return vec![all.into()];
    } else if count == 1 {
        return all.iter().map(|&only| vec![only]).collect();
    }
    let with = subsets(&all[1..], count - 1).into_iter().map(|rest| [&all[..1], &rest].concat());
    with.chain(subsets(&all[1..], count)).collect()
}
