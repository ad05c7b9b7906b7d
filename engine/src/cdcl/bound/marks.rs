//! A set of small numbers that is emptied at no cost.

use std::mem;

#[derive(Default)]
pub(super) struct Marks {
    stamps: Vec<u64>,
    now: u64,
}

impl Marks {
    /// Empties the set, and makes room for the numbers below `size`.
    pub fn clear(&mut self, size: usize) {
        self.stamps.resize(self.stamps.len().max(size), 0);
        self.now += 1;
    }

    /// Whether `number` is new.
    #[inline]
    pub fn insert(&mut self, number: usize) -> bool {
        mem::replace(&mut self.stamps[number], self.now) != self.now
    }
}
