//! Passes over the diagrams of the modules.

use super::bdd::{Edge, Node};
use super::{Chance, Exact, Module};

impl Exact {
    /// The probability of the top, where the events are independent and have these `chances`. It must be
    /// [exact](Self::is_exact).
    pub fn probability(&self, chances: &[Chance]) -> Chance {
        self.top.chance(&self.values(chances))
    }

    /// The probabilities of the constant, of the events and of the modules.
    fn values(&self, chances: &[Chance]) -> Vec<Chance> {
        let (mut values, mut nodes) = ([&[Chance::ONE], chances].concat(), Vec::new());
        for module in &self.modules {
            module.pass(&values, &mut nodes);
            values.push(module.root.chance(&nodes));
        }
        values
    }

    /// The least and the greatest probability that the top can have. Unless it is
    /// [exact](Self::is_exact), the `chances` must be those that it was made with.
    pub fn bounds(&self, chances: &[Chance]) -> [Chance; 2] {
        if self.is_exact() {
            return [self.probability(chances); 2];
        }
        read(self.top, &self.ranges(chances))
    }

    /// The bounds on the constant, on the events and on the modules.
    pub(super) fn ranges(&self, chances: &[Chance]) -> Vec<[Chance; 2]> {
        let mut values = Vec::from_iter([Chance::ONE].iter().chain(chances).map(|&it| [it; 2]));
        for Module { inputs, nodes, root, range } in &self.modules {
            let mut below = vec![[Chance::ONE; 2]];
            for &Node { level, next } in &nodes[1..] {
                let ([low, high], own) =
                    (next.map(|it| read(it, &below)), values[inputs[level as usize]]);
                // Each side takes the end of its own range that moves it outwards.
                let end = |side: usize| own[side ^ usize::from(high[side].above(low[side]) < 0.0)];
                below.push([0, 1].map(|side| end(side).mix(low[side], high[side])));
            }
            values.push(range.unwrap_or(read(*root, &below)));
        }
        values
    }

    /// By event, the derivative of the top's probability by its own: Birnbaum's importance.
    pub fn slopes(&self, chances: &[Chance]) -> Vec<f64> {
        let sign = |edge: Edge| if edge.is_negated() { -1.0 } else { 1.0 };
        let (values, mut nodes) = (self.values(chances), Vec::new());
        let mut slopes = vec![0.0; values.len()];
        slopes[self.top.node()] = sign(self.top);
        for (place, module) in self.modules.iter().enumerate().rev() {
            module.pass(&values, &mut nodes);
            // By node, the derivative of the top's probability by its own.
            let mut above = vec![0.0; nodes.len()];
            above[module.root.node()] = slopes[1 + self.events + place] * sign(module.root);
            for (index, &Node { level, next }) in module.nodes.iter().enumerate().skip(1).rev() {
                let (input, reach) = (module.inputs[level as usize], above[index]);
                slopes[input] += reach * next[1].chance(&nodes).above(next[0].chance(&nodes));
                above[next[0].node()] += reach * values[input].no * sign(next[0]);
                above[next[1].node()] += reach * values[input].yes;
            }
        }
        slopes[1..=self.events].into()
    }
}

/// The bounds on `edge`, given `all` those on the nodes.
fn read(edge: Edge, all: &[[Chance; 2]]) -> [Chance; 2] {
    let [lower, upper] = all[edge.node()];
    if edge.is_negated() { [!upper, !lower] } else { [lower, upper] }
}

impl Module {
    /// Finds the probability of each of its `nodes`.
    fn pass(&self, values: &[Chance], nodes: &mut Vec<Chance>) {
        nodes.clear();
        nodes.push(Chance::ONE);
        for &Node { level, next } in &self.nodes[1..] {
            let [low, high] = next.map(|it| it.chance(nodes));
            nodes.push(values[self.inputs[level as usize]].mix(low, high));
        }
    }
}
