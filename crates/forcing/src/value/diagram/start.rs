//! The coins of the start, drawn along a path of the diagram to the goal.

use std::sync::Arc;

use seldom_splitting::Stream;
use seldom_structure::{Diagram, Lanes};

use super::goal::Goal;

/// The share of the draws that go by the square roots of the coins' chances.
const TEMPERED: f64 = 0.3;

/// A pass through the diagram of a goal that has coins, and so is in one part. The second lane has the square roots
/// of the coins' chances, which brings out the lesser cut sets.
pub(super) struct Start {
    goal: Arc<Goal>,
    chances: Vec<Lanes>,
    below: Vec<Lanes>,
}

impl Start {
    /// That in which the variables of the `events` and the `coins` have these chances, if they can lead to the goal.
    pub fn new(goal: Arc<Goal>, events: impl Iterator<Item = f64>, coins: &[f64]) -> Option<Self> {
        let coins = coins.iter().map(|&it| [it, it.sqrt().min(it.max(0.1)), 0.0, 0.0]);
        let (chances, diagram) =
            (Vec::from_iter(events.map(|it| [it; 4]).chain(coins)), &goal.parts.all[0].diagram);
        let mut below = vec![[0.0; 4]; diagram.size()];
        (diagram.pass(&chances, &mut below)[0] > 0.0).then_some(Self { goal, chances, below })
    }

    fn diagram(&self) -> &Diagram {
        &self.goal.parts.all[0].diagram
    }

    /// The same, in which the coin that matters most counts as this `factor` less likely than it is.
    pub fn spoilt(&self, factor: f64) -> Option<Self> {
        let (mut coins, first) = (self.goal.coins.clone(), self.goal.aspects.len());
        let [mut above, mut slopes] =
            [&self.below, &self.chances].map(|it| vec![[0.0; 4]; it.len()]);
        self.diagram().differentiate(&self.chances, &self.below, &mut above, &mut slopes);
        let part = |coin: &usize| (slopes[first + coin][0] * coins[*coin]).to_bits();
        (0..coins.len()).max_by_key(part).into_iter().for_each(|coin| coins[coin] *= factor);
        Self::new(self.goal.clone(), self.chances[..first].iter().map(|it| it[0]), &coins)
    }

    /// Sets the coins that lie on a path to the goal.
    pub fn draw(&self, flipped: &mut [bool], random: &mut Stream) {
        let set = |variable: usize, has_happened| {
            variable
                .checked_sub(self.goal.aspects.len())
                .into_iter()
                .for_each(|coin| flipped[coin] = has_happened);
        };
        let lane = usize::from(random.uniform() < TEMPERED);
        self.diagram().draw((&self.chances, &self.below, lane), || random.uniform(), set);
    }

    /// How many times likelier it draws these coins than chance does.
    pub fn ratio(&self, flipped: &[bool]) -> f64 {
        let coin = |variable: usize| {
            variable
                .checked_sub(self.goal.aspects.len())
                .map(|it| (flipped[it], self.goal.coins[it]))
        };
        let [plain, tempered] =
            [0, 1].map(|lane| self.diagram().draw_ratio((&self.chances, &self.below, lane), coin));
        (1.0 - TEMPERED) * plain + TEMPERED * tempered
    }
}
