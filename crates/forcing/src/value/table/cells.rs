//! A chain with the ages of its clocks spelt out. A *cell* is a state with a band for each of its slots.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use seldom_model::Distribution;

use super::chain::{Chain, Edge, FRESH, Move, Node, SLOTS};
use crate::value::MeanRates;
use crate::value::bands::{Band, bands, is_heavy};

/// The resolutions that are tried, of which the first only once no life has bands.
const RESOLUTIONS: [f64; 6] = [1.0, 2.0, 4.0, 8.0, 16.0, 32.0];

/// A state of the goal has no bands if it is this much less likely than the likeliest, unless a heavy tail may lead there.
const DEEP: f64 = 1e-12;

/// The band of each slot.
pub(super) type Ages = [usize; SLOTS];

pub(super) struct Cells {
    pub chain: Arc<Chain>,
    /// By channel, the bands of its clock; none if it counts by its mean rate.
    pub bands: Vec<Arc<[Band]>>,
    /// By node, its first cell; then their number.
    pub first: Vec<usize>,
    /// By node, the channel of each slot. It is empty if no clock has bands.
    slots: Vec<[Option<u32>; SLOTS]>,
    overdue: Arc<[(usize, f64)]>,
}

impl Cells {
    /// The finest that have at most about so many `edges`. The clocks that run from the start lose their
    /// bands first, the longest first, and then those with a light tail, whose mean rate errs upward. Gives
    /// none if the others are too many. The `stationary` clocks have none, since their mean rates are right.
    pub fn new(
        chain: Arc<Chain>,
        (rates, stationary): (&MeanRates, &[usize]),
        times: [f64; 2],
        edges: f64,
    ) -> Option<Self> {
        let goals = chain.nodes.iter().filter(|it| it.is_goal);
        let is_light =
            (0..chain.keys.has_slot.len()).all(|it| !rates.distribution(it).is_some_and(is_heavy));
        let least = f64::from(is_light) * DEEP * goals.map(|it| it.chance).fold(0.0, f64::max);
        let slots = |node: usize| {
            let (mut slots, Node { is_goal, chance, .. }) = ([None; SLOTS], &chain.nodes[node]);
            chain.moves(node).iter().filter(|_| !is_goal || *chance >= least).for_each(|it| {
                it.slot.into_iter().for_each(|slot| slots[slot as usize] = Some(it.channel))
            });
            slots
        };
        let channels = 0..chain.keys.has_slot.len();
        let law = |channel: usize| {
            let has_age = chain.keys.has_slot[channel] && !stationary.contains(&channel);
            Some((channel, rates.distribution(channel).filter(|_| has_age)?))
        };
        let mut kept = Vec::from_iter(channels.clone().filter_map(law));
        let slots = (0..chain.states()).filter(|_| !kept.is_empty()).map(slots).collect();
        let most = edges.max(2.0 * (chain.edges.len() + 1) as f64) * chain.states() as f64
            / (chain.edges.len() + 1) as f64;
        let mut cells = Self {
            bands: Vec::new(),
            first: Vec::new(),
            slots,
            chain,
            overdue: rates.overdue.clone(),
        };
        let rank = |&(channel, law): &(usize, Distribution)| {
            (
                if rates.runs_at_first(channel) { 2 } else { u8::from(!is_heavy(law)) },
                law.finite_mean().to_bits(),
            )
        };
        kept.sort_by_key(rank);
        let mut known = FxHashMap::<(usize, u64), Arc<[Band]>>::default();
        loop {
            let (last, mut finest) = (kept.last().map(rank), None);
            for &resolution in &RESOLUTIONS[usize::from(last.is_some_and(|it| it.0 == 2))..] {
                cells.bands = vec![Arc::default(); channels.len()];
                for alike in kept.chunk_by(|one, next| one.1 == next.1) {
                    let shared = known
                        .entry((alike[0].0, resolution.to_bits()))
                        .or_insert_with(|| bands(alike[0].1, resolution, times).into());
                    alike.iter().for_each(|it| cells.bands[it.0] = Arc::clone(shared));
                }
                let mut first = vec![0.0];
                for node in 0..cells.chain.states() {
                    first.push(
                        first[node]
                            + cells.counts(node).map(|it| it as f64).iter().product::<f64>(),
                    );
                }
                if first[first.len() - 1] > most {
                    break;
                }
                finest = Some((std::mem::take(&mut cells.bands), first));
                if kept.is_empty() {
                    break;
                }
            }
            if let Some((bands, first)) = finest {
                return Some(Self {
                    bands,
                    first: first.into_iter().map(|it| it as usize).collect(),
                    ..cells
                });
            }
            last.filter(|it| it.0 > 0)?;
            kept.retain(|it| Some(rank(it)) != last);
        }
    }

    /// Whether a clock with a heavy tail has no bands, although the `values` of some slice fall when it expires.
    /// Its mean rate then makes a long wait seem far too unlikely.
    pub fn hastens_tail(&self, rates: &MeanRates, values: &[Vec<f64>]) -> bool {
        let is_hastened = |channel: usize| {
            self.bands[channel].is_empty() && rates.distribution(channel).is_some_and(is_heavy)
        };
        let hastened = Vec::from_iter((0..self.bands.len()).map(is_hastened));
        let falls = |node: usize, of: &Move, values: &[f64]| {
            let after = self
                .chain
                .edges(of)
                .iter()
                .map(|it| it.chance * values[self.first[it.target as usize]]);
            2.0 * after.sum::<f64>() < values[self.first[node]]
        };
        (0..self.chain.states()).any(|node| {
            let mut moves =
                self.chain.moves(node).iter().filter(|it| hastened[it.channel as usize]);
            moves.any(|of| values.iter().any(|slice| falls(node, of, slice)))
        })
    }

    /// Their number.
    pub fn len(&self) -> usize {
        self.first[self.chain.states()]
    }

    /// The bands of a `slot` of `node`.
    #[inline]
    pub fn bands_of(&self, node: usize, slot: usize) -> &[Band] {
        let channel = self.slots.get(node).and_then(|slots| slots[slot]);
        channel.map_or(&[], |channel| &self.bands[channel as usize])
    }

    fn counts(&self, node: usize) -> Ages {
        std::array::from_fn(|slot| self.bands_of(node, slot).len().max(1))
    }

    /// The cell of `node` in which each slot has the band that `age` gives it.
    #[inline(always)]
    pub fn cell(&self, node: usize, age: impl Fn(usize, &[Band]) -> usize) -> usize {
        let Some(slots) = self.slots.get(node) else { return node };
        let used =
            slots.iter().map_while(|&channel| Some(&*self.bands[channel? as usize])).enumerate();
        let digit = |index, (slot, bands): (usize, &[Band])| match bands.len() {
            0 => index,
            count => index * count + age(slot, bands).min(count - 1),
        };
        self.first[node] + used.fold(0, digit)
    }

    /// The ages of the cell of `node` with this `index` among those of the node.
    pub fn ages(&self, node: usize, mut index: usize) -> Ages {
        let mut ages = [0; SLOTS];
        for slot in (0..SLOTS).rev().filter(|_| !self.slots.is_empty()) {
            let count = self.bands_of(node, slot).len().max(1);
            (ages[slot], index) = (index % count, index / count);
        }
        ages
    }

    /// The cell to which `edge` leads from one with these `ages`.
    #[inline]
    pub fn target(&self, edge: &Edge, ages: &Ages) -> usize {
        let age = |slot: usize, _: &[Band]| {
            if edge.sources[slot] == FRESH { 0 } else { ages[edge.sources[slot] as usize] }
        };
        self.cell(edge.target as usize, age)
    }

    /// Whether that cell is usual.
    #[inline]
    pub fn returns(&self, edge: &Edge, ages: &Ages) -> bool {
        let node = edge.target as usize;
        let is_overdue = |slot: usize| {
            let Some(&age) = ages.get(edge.sources[slot] as usize) else { return false };
            self.bands_of(node, slot).get(age).is_some_and(|band| {
                self.overdue
                    .iter()
                    .any(|it| self.slots[node][slot] == Some(it.0 as u32) && band.start >= it.1)
            })
        };
        Some(node) == self.chain.usual && (self.overdue.is_empty() || !(0..SLOTS).any(is_overdue))
    }

    /// The rate of all members of a move of `node`, where `mean` gives that of a clock with no bands.
    pub fn rate(&self, node: usize, of: &Move, ages: &Ages, mean: &[f64]) -> f64 {
        let band =
            of.slot.and_then(|slot| self.bands_of(node, slot as usize).get(ages[slot as usize]));
        f64::from(of.members)
            * of.rate.or(band.map(|it| it.expiry)).unwrap_or(mean[of.channel as usize])
    }
}
