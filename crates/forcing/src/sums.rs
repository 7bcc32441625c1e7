//! Many weights in a binary tree, so that all but a few can be summed and drawn from in logarithmic time.
//!
//! Nothing is subtracted, so a weight of 1e-20 keeps its digits when one of 1 is left out.

/// The node 1 is the root, the children of the node n are 2n and 2n + 1, and the second half are the weights.
pub(crate) struct Sums(Box<[f64]>);

impl FromIterator<f64> for Sums {
    fn from_iter<T: IntoIterator<Item = f64>>(weights: T) -> Self {
        let weights = Vec::from_iter(weights);
        let leaves = weights.len().next_power_of_two();
        let mut nodes = vec![0.0; 2 * leaves];
        nodes[leaves..][..weights.len()].copy_from_slice(&weights);
        (1..leaves).rev().for_each(|node| nodes[node] = nodes[2 * node] + nodes[2 * node + 1]);
        Self(nodes.into())
    }
}

/// A node, with the number of the weights below it and the sorted places of those that are left out.
type Branch<'a> = (usize, usize, &'a [usize]);

impl Sums {
    #[inline]
    pub fn weight(&self, place: usize) -> f64 {
        self.0[self.0.len() / 2 + place]
    }

    /// The sum of the weights but for those at some sorted places, which are `left_out`.
    #[inline]
    pub fn sum(&self, left_out: &[usize]) -> f64 {
        self.sum_below((1, self.0.len() / 2, left_out))
    }

    /// The place at which the running sum of the same weights passes `drawn`. Their sum must be above 0.
    pub fn find(&self, left_out: &[usize], mut drawn: f64) -> usize {
        let mut branch = (1, self.0.len() / 2, left_out);
        while branch.1 > 1 {
            let [left, right] = self.halves(branch);
            let sum = self.sum_below(left);
            // Rounding must not lead to a weight of 0.
            (branch, drawn) = if drawn < sum || self.sum_below(right) == 0.0 {
                (left, drawn)
            } else {
                (right, drawn - sum)
            };
        }
        branch.0 - self.0.len() / 2
    }

    #[inline]
    fn sum_below(&self, branch @ (node, width, left_out): Branch) -> f64 {
        if left_out.is_empty() || self.0[node] == 0.0 {
            self.0[node]
        } else if left_out.len() == width {
            0.0
        } else {
            let [left, right] = self.halves(branch);
            self.sum_below(left) + self.sum_below(right)
        }
    }

    #[inline]
    fn halves<'a>(&self, (node, width, left_out): Branch<'a>) -> [Branch<'a>; 2] {
        let middle = node * width + width / 2 - self.0.len() / 2;
        let (left, right) = left_out.split_at(left_out.partition_point(|&it| it < middle));
        [(2 * node, width / 2, left), (2 * node + 1, width / 2, right)]
    }
}

#[test]
fn small_weights_keep_their_digits_and_their_places() {
    let sums = Sums::from_iter([1e-20, 1.0, 0.0, 3e-20, 5.0]);
    assert_eq!(
        (sums.sum(&[]), sums.sum(&[1, 4]), sums.sum(&[0, 1, 3, 4])),
        (6.0, 1e-20 + 3e-20, 0.0)
    );
    let found = [0.0, 0.9e-20, 1.1e-20, 1.0].map(|drawn| sums.find(&[1, 4], drawn));
    assert_eq!(found, [0, 0, 3, 3]);
}
