//! The exact probability of a goal whose components stand several times, by a decision diagram.

use std::collections::HashMap;

use super::goal::Goal;

/// A goal that needs more is given up. So many take about a tenth of a second.
const MOST_CHOICES: usize = 400_000;

/// The nodes of the two constants.
const FALSE: usize = 0;
const TRUE: usize = 1;

/// A component, and the nodes for when it works and when it is down.
type Node = (usize, [usize; 2]);

/// Components are tested in the order of their indices. A node comes after those below it.
struct Diagram {
    nodes: Vec<Node>,
    unique: HashMap<Node, usize>,
    choices: HashMap<[usize; 3], usize>,
}

/// Given that of each component, if they are independent.
pub fn probability(goal: &Goal, down: &[f64]) -> Option<f64> {
    let nodes = vec![(usize::MAX, [FALSE; 2]), (usize::MAX, [TRUE; 2])];
    let mut diagram = Diagram { nodes, unique: HashMap::new(), choices: HashMap::new() };
    let top = diagram.of(goal)?;
    let mut chances = vec![0.0, 1.0];
    for &(component, [low, high]) in &diagram.nodes[2..] {
        chances.push((1.0 - down[component]) * chances[low] + down[component] * chances[high]);
    }
    Some(chances[top])
}

impl Diagram {
    fn of(&mut self, goal: &Goal) -> Option<usize> {
        let (needed, inputs) = match goal {
            Goal::Down(component) => return Some(self.node((*component, [FALSE, TRUE]))),
            Goal::AtLeast(needed, inputs) => (*needed, inputs),
        };
        // By count: that at least so many of the inputs so far hold.
        let mut at_least = vec![FALSE; needed + 1];
        at_least[0] = TRUE;
        for input in inputs.iter().rev() {
            let input = self.of(input)?;
            for count in (1..=needed).rev() {
                at_least[count] = self.choice([input, at_least[count - 1], at_least[count]])?;
            }
        }
        Some(at_least[needed])
    }

    /// If the first, then the second, else the third.
    fn choice(&mut self, operands: [usize; 3]) -> Option<usize> {
        match operands {
            [TRUE, only, _] | [FALSE, _, only] | [only, TRUE, FALSE] => return Some(only),
            [_, then, otherwise] if then == otherwise => return Some(then),
            _ if self.choices.len() > MOST_CHOICES => return None,
            _ => {}
        }
        if let Some(&known) = self.choices.get(&operands) {
            return Some(known);
        }
        let first = operands.iter().map(|&node| self.nodes[node].0).min()?;
        let [low, high] = [0, 1].map(|side| {
            operands.map(|node| match self.nodes[node] {
                (component, below) if component == first => below[side],
                _ => node,
            })
        });
        let below = [self.choice(low)?, self.choice(high)?];
        let node = self.node((first, below));
        self.choices.insert(operands, node);
        Some(node)
    }

    fn node(&mut self, node: Node) -> usize {
        let (_, [low, high]) = node;
        if low == high {
            return low;
        }
        *self.unique.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }
}
