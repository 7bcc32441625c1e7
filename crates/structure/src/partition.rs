//! Disjoint sets of numbers that can be joined.

/// By number, a lower one of its set, or else itself.
#[derive(Clone, Debug)]
pub struct Partition(Vec<usize>);

impl Partition {
    /// Each number below `count` is a set of its own.
    pub fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    /// The least number in the set of `member`.
    pub fn first(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    /// Makes one set of those of two members.
    pub fn join(&mut self, one: usize, other: usize) {
        let (one, other) = (self.first(one), self.first(other));
        self.0[one.max(other)] = one.min(other);
    }
}
