//! A set of states, numbered in the order of their arrival.

use std::hash::Hasher;

use hashbrown::HashTable;
use rustc_hash::FxHasher;

/// Numbers states of one width from 0 on, and keeps them in one block of memory.
#[derive(Clone, Debug)]
pub struct StateStore {
    width: usize,
    values: Vec<i32>,
    index: HashTable<u32>,
}

impl StateStore {
    /// An empty store for states of `width` values.
    pub fn new(width: usize) -> Self {
        Self { width, values: Vec::new(), index: HashTable::new() }
    }

    /// The number of states.
    pub fn len(&self) -> usize {
        self.index.len()
    }

    /// Whether it holds no state.
    pub fn is_empty(&self) -> bool {
        self.index.is_empty()
    }

    /// Roughly the memory that it takes, in bytes.
    pub fn bytes(&self) -> usize {
        self.len() * (4 * self.width + 8)
    }

    /// The state with the number `id`.
    #[inline]
    pub fn get(&self, id: usize) -> &[i32] {
        &self.values[id * self.width..][..self.width]
    }

    /// All states, by number.
    pub fn iter(&self) -> impl Iterator<Item = &[i32]> {
        (0..self.len()).map(|id| self.get(id))
    }

    /// The number of `state`, if it is here.
    pub fn find(&self, state: &[i32]) -> Option<usize> {
        self.find_by_values(state.iter().copied())
    }

    pub(crate) fn find_by_values(&self, state: impl Iterator<Item = i32> + Clone) -> Option<usize> {
        let same = |&id: &u32| self.get(id as usize).iter().copied().eq(state.clone());
        self.index.find(hash(state.clone()), same).map(|&id| id as usize)
    }

    /// The number of `state`, which is added if it is new.
    pub fn insert(&mut self, state: &[i32]) -> usize {
        if let Some(id) = self.find(state) {
            return id;
        }
        let id = self.len();
        self.values.extend_from_slice(state);
        let (values, width) = (&self.values, self.width);
        let hash_of = |&id: &u32| hash(values[id as usize * width..][..width].iter().copied());
        self.index.insert_unique(hash_of(&(id as u32)), id as u32, hash_of);
        id
    }
}

fn hash(state: impl Iterator<Item = i32>) -> u64 {
    let mut hasher = FxHasher::default();
    state.for_each(|value| hasher.write_i32(value));
    hasher.finish()
}
