//! A fault tree of 2,000 repairable leaves, whose unavailability is about 1e-12.

use super::distribution::Distribution;
use super::rounded;

/// Of 20 leaves each.
const SUBSYSTEMS: usize = 100;

/// The name of an element, and the share of time that it is down.
type Element = (String, f64);

#[derive(Default)]
struct Tree {
    statements: Vec<String>,
    leaves: usize,
}

/// Its text in the Galileo format, and its unavailability.
pub fn large_tree() -> (String, f64) {
    let mut tree = Tree::default();
    let subsystems = (0..SUBSYSTEMS).map(|_| tree.subsystem()).collect();
    let (top, truth) = tree.gate(1, subsystems);
    let statements = tree.statements.join("\n");
    let text =
        format!("// The true unavailability is {truth:.6e}.\ntoplevel {top};\n{statements}\n");
    (text, truth)
}

impl Tree {
    /// The lives are such that cut sets of three, two and four leaves have like shares.
    fn subsystem(&mut self) -> Element {
        let three = self.group(3, 8, 7e5);
        let trains = vec![self.group(1, 3, 1.4e8), self.group(1, 3, 1.4e8)];
        let causes = vec![three, self.gate(2, trains), self.group(4, 6, 2.3e4)];
        self.gate(1, causes)
    }

    fn group(&mut self, needed: usize, size: usize, life: f64) -> Element {
        let leaves = (0..size).map(|_| self.leaf(life)).collect();
        self.gate(needed, leaves)
    }

    /// One that lives about once to twice as long as `life`. No two in a group are alike.
    fn leaf(&mut self, life: f64) -> Element {
        let index = self.leaves;
        let scale = life * (1.0 + (index % 11) as f64 / 10.0);
        let life = match index % 4 {
            0 => Distribution::Exponential { rate: rounded(1.0 / scale) },
            1 => Distribution::Weibull { shape: 1.5, scale: rounded(scale) },
            2 => Distribution::Lognormal { mu: rounded(scale.ln() - 0.5), sigma: 1.0 },
            _ => Distribution::Gamma { shape: 2.5, scale: rounded(scale / 2.5) },
        };
        let repair = match index % 3 {
            0 => Distribution::Uniform { least: 2.0, most: 6.0 },
            1 => Distribution::Lognormal { mu: 1.25, sigma: 0.5 },
            _ => Distribution::Dirac { time: 4.0 },
        };
        self.leaves += 1;
        self.statements.push(format!("L{index} fail~{life} repair~{repair};"));
        (format!("L{index}"), repair.mean() / (life.mean() + repair.mean()))
    }

    fn gate(&mut self, needed: usize, inputs: Vec<Element>) -> Element {
        let kind = match needed {
            1 => "or".into(),
            _ if needed == inputs.len() => "and".into(),
            _ => format!("{needed}of{}", inputs.len()),
        };
        let name = format!("G{}", self.statements.len());
        let (names, chances): (Vec<_>, Vec<_>) = inputs.into_iter().unzip();
        self.statements.push(format!("{name} {kind} {};", names.join(" ")));
        (name, super::at_least(needed, chances))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_large_tree_is_valid_and_has_the_value_that_its_target_is_for() {
        let (text, truth) = super::large_tree();
        seldom::Model::parse("large.dft", &text, &[]).unwrap().property("unavailability").unwrap();
        assert_eq!(text.matches("fail~").count(), 2000);
        assert!((1e-12..2e-12).contains(&truth), "{truth:e}");
    }
}
