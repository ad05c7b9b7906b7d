//! A list of occurrences for each literal, all in one allocation.
//!
//! Unlike the lists of local search, which are filled once, these grow and shrink.

use std::ops::Index;

use posse_problem::Lit;

#[derive(Clone, Copy, Default)]
struct Slot {
    start: usize,
    len: u32,
    capacity: u32,
}

/// Growable lists in one pool. A list that outgrows its capacity moves to the end of the pool. Removed
/// occurrences are purged lazily, but the counts are exact.
#[derive(Default)]
pub struct OccurrenceLists<T> {
    slots: Vec<Slot>,
    pool: Vec<T>,
    /// For each literal, the number of its live occurrences.
    pub counts: Vec<u32>,
    /// The sum of `counts`.
    pub total: usize,
}

impl<T: Copy + Default> OccurrenceLists<T> {
    /// Empty lists for `lits` literals, of which the first have the given capacities.
    pub fn with_capacities(lits: usize, capacities: &[u32]) -> Self {
        let mut end = 0;
        let slots = capacities.iter().map(|&capacity| {
            end += capacity as usize;
            Slot { start: end - capacity as usize, len: 0, capacity }
        });
        Self { slots: slots.collect(), pool: vec![T::default(); end], counts: vec![0; lits], total: 0 }
    }

    #[inline]
    pub fn push(&mut self, lit: Lit, item: T) {
        if lit.index() >= self.slots.len() {
            self.slots.resize(lit.index() + 1, Slot::default());
        }
        let slot = &mut self.slots[lit.index()];
        if slot.len == slot.capacity {
            let start = self.pool.len();
            self.pool.extend_from_within(slot.start..slot.start + slot.len as usize);
            (slot.start, slot.capacity) = (start, 2 * slot.len + 1);
            self.pool.resize(start + slot.capacity as usize, T::default());
        }
        self.pool[slot.start + slot.len as usize] = item;
        slot.len += 1;
        self.counts[lit.index()] += 1;
        self.total += 1;
    }

    /// Counts one occurrence of `lit` as removed, and leaves its list as it is.
    #[inline]
    pub fn count_removal(&mut self, lit: Lit) {
        self.counts[lit.index()] -= 1;
        self.total -= 1;
    }

    /// Removes an occurrence of `lit`. The items for which `is_live` is false are dropped only once they
    /// outnumber the others, so that the cost is amortised. The order is kept.
    #[inline]
    pub fn remove(&mut self, lit: Lit, is_live: impl Fn(T) -> bool) {
        self.count_removal(lit);
        let slot = &mut self.slots[lit.index()];
        if slot.len > 2 * self.counts[lit.index()] {
            let items = &mut self.pool[slot.start..][..slot.len as usize];
            slot.len = 0;
            for index in 0..items.len() {
                items[slot.len as usize] = items[index];
                slot.len += u32::from(is_live(items[index]));
            }
        }
    }
}

impl<T> Index<Lit> for OccurrenceLists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, lit: Lit) -> &[T] {
        self.slots.get(lit.index()).map_or(&[], |slot| &self.pool[slot.start..][..slot.len as usize])
    }
}
