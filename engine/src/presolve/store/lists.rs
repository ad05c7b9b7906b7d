//! A list for each literal, all in one allocation.

use std::ops::Index;

use posse_problem::Lit;

#[derive(Clone, Copy, Default)]
struct Slot {
    start: usize,
    len: u32,
    capacity: u32,
}

/// Growable lists in one pool. A list that outgrows its capacity moves to the end of the pool.
pub struct OccurrenceLists<T> {
    slots: Vec<Slot>,
    pool: Vec<T>,
}

impl<T: Copy + Default> OccurrenceLists<T> {
    /// Empty lists, with the given capacity for each literal.
    pub fn with_capacities(capacities: &[u32]) -> Self {
        let mut end = 0;
        let slots = capacities.iter().map(|&capacity| {
            end += capacity as usize;
            Slot { start: end - capacity as usize, len: 0, capacity }
        });
        Self { slots: slots.collect(), pool: vec![T::default(); end] }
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
    }

    /// Drops the items for which `is_live` is false, but only once they outnumber the `live` ones, so that
    /// the cost is amortised. The order is kept.
    #[inline]
    pub fn purge(&mut self, lit: Lit, live: u32, is_live: impl Fn(T) -> bool) {
        let slot = &mut self.slots[lit.index()];
        if slot.len > 2 * live {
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
