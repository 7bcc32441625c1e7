//! A binary decision diagram. It gives the probability of the top event and the part that each basic
//! event has in it (Birnbaum's importance) in two passes, also where events are shared.

use std::collections::BTreeMap;

/// The probabilities in four cases, which one pass handles together.
pub type Lanes = [f64; 4];

/// Its nodes, each after those that it leads to. The first two stand for false and true, and the last
/// for the top event.
#[derive(Clone, Debug)]
pub struct Diagram(pub(crate) Vec<Node>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub event: u32,
    /// Where it leads if the event has not happened, and if it has.
    pub next: [u32; 2],
}

impl Diagram {
    /// The number of its nodes.
    pub fn size(&self) -> usize {
        self.0.len()
    }

    /// The same diagram, in which the event e is called `events[e]`.
    pub fn renamed(mut self, events: &[usize]) -> Self {
        self.0.iter_mut().skip(2).for_each(|node| node.event = events[node.event as usize] as u32);
        self
    }

    /// The probability of the top event, where the basic events are independent and have these `chances`.
    pub fn probability(&self, chances: &[f64]) -> f64 {
        let chances = Vec::from_iter(chances.iter().map(|&it| [it; 4]));
        self.pass(&chances, &mut vec![[0.0; 4]; self.size()])[0]
    }

    /// The same in four cases. It leaves the probability from each node on in `below`.
    #[inline(always)]
    pub fn pass(&self, chances: &[Lanes], below: &mut [Lanes]) -> Lanes {
        (below[0], below[1]) = ([0.0; 4], [1.0; 4]);
        for (index, node) in self.0.iter().enumerate().skip(2) {
            let (chance, [no, yes]) =
                (chances[node.event as usize], node.next.map(|it| below[it as usize]));
            let rise = rise(no, yes);
            below[index] = std::array::from_fn(|it| no[it] + chance[it] * rise[it]);
        }
        below[self.size() - 1]
    }

    /// After a pass, adds to `slopes` the derivative of its result by each event's chance. It uses `above`
    /// for the probability of coming to each node, which must be 0 and is left so.
    #[inline(always)]
    pub fn differentiate(
        &self,
        chances: &[Lanes],
        below: &[Lanes],
        above: &mut [Lanes],
        slopes: &mut [Lanes],
    ) {
        let add = |sum: &mut Lanes, one: Lanes, other: Lanes| {
            *sum = std::array::from_fn(|it| sum[it] + one[it] * other[it]);
        };
        above[self.size() - 1] = [1.0; 4];
        for (index, node) in self.0.iter().enumerate().skip(2).rev() {
            let (event, [no, yes]) = (node.event as usize, node.next.map(|it| it as usize));
            let (reach, chance) = (std::mem::take(&mut above[index]), chances[event]);
            add(&mut slopes[event], reach, rise(below[no], below[yes]));
            add(&mut above[no], reach, chance.map(|it| 1.0 - it));
            add(&mut above[yes], reach, chance);
        }
        above[..2].fill([0.0; 4]);
    }

    /// After a pass, draws a path to the top event by its probability in one `lane`, and tells `visit`
    /// of each event on it whether it has happened.
    pub fn draw(
        &self,
        (chances, below, lane): (&[Lanes], &[Lanes], usize),
        mut uniform: impl FnMut() -> f64,
        mut visit: impl FnMut(usize, bool),
    ) {
        let mut index = self.size() - 1;
        while index > 1 {
            let Node { event, next } = self.0[index];
            let [no, yes] = next.map(|it| below[it as usize][lane]);
            let has_happened =
                uniform() * below[index][lane] < chances[event as usize][lane] * yes.max(no);
            visit(event as usize, has_happened);
            index = next[usize::from(has_happened && yes >= no)] as usize;
        }
    }

    /// How many times likelier [`Self::draw`] makes some outcomes than chance does. For an event that has
    /// one, `outcome` tells whether it has happened, and the true probability that it would.
    pub fn draw_ratio(
        &self,
        (chances, below, lane): (&[Lanes], &[Lanes], usize),
        outcome: impl Fn(usize) -> Option<(bool, f64)>,
    ) -> f64 {
        let mut open = BTreeMap::from([(self.size() - 1, 1.0)]);
        while let Some((index @ 2.., ratio)) = open.last_key_value().map(|it| (*it.0, *it.1)) {
            let (Node { event, next }, _) = (self.0[index], open.pop_last());
            let ([no, yes], chance) =
                (next.map(|it| below[it as usize][lane]), chances[event as usize][lane]);
            let drawn =
                [(1.0 - chance) * no, chance * yes.max(no)].map(|it| it / below[index][lane]);
            let shares = match outcome(event as usize) {
                Some((true, chance)) => [0.0, drawn[1] / chance],
                Some((false, chance)) => [drawn[0] / (1.0 - chance), 0.0],
                None => drawn,
            };
            for (next, share) in [next[0], next[usize::from(yes >= no)]]
                .into_iter()
                .zip(shares)
                .filter(|it| it.1 > 0.0)
            {
                *open.entry(next as usize).or_default() += ratio * share;
            }
        }
        open.get(&1).copied().unwrap_or(0.0)
    }
}

/// What an event adds by happening. Below a cut-off that may seem negative, which it never is.
#[inline(always)]
fn rise(no: Lanes, yes: Lanes) -> Lanes {
    std::array::from_fn(|it| if yes[it] > no[it] { yes[it] - no[it] } else { 0.0 })
}
