//! Exact integers, and a compact column of them.

/// An integer of any size. Values that fit 128 bits do not allocate.
pub type Int = dashu_int::IBig;

/// A sequence of integers that spends four bytes on each small one, and twelve up to 62 bits.
///
/// In the first two tiers an even entry is twice the value, and an odd one is twice a place in the
/// next tier, plus one.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
pub struct Ints {
    entries: Vec<i32>,
    wide: Vec<i64>,
    huge: Vec<Int>,
}

impl Ints {
    /// Appends a value.
    #[inline]
    pub fn push(&mut self, value: Int) {
        let doubled = i64::try_from(&value).ok().and_then(|word| word.checked_mul(2));
        let entry = doubled.and_then(|doubled| i32::try_from(doubled).ok()).unwrap_or_else(|| {
            self.wide.push(doubled.unwrap_or_else(|| {
                self.huge.push(value);
                (2 * self.huge.len() - 1) as i64
            }));
            (2 * self.wide.len() - 1) as i32
        });
        self.entries.push(entry);
    }

    /// The value at `index`.
    #[inline]
    pub fn get(&self, index: usize) -> Int {
        match self.entries[index] {
            entry if entry & 1 == 0 => Int::from(entry >> 1),
            entry => match self.wide[entry as u32 as usize >> 1] {
                entry if entry & 1 == 0 => Int::from(entry >> 1),
                entry => self.huge[entry as usize >> 1].clone(),
            },
        }
    }

    /// Removes all values and keeps the memory.
    pub(crate) fn clear(&mut self) {
        self.entries.clear();
        self.wide.clear();
        self.huge.clear();
    }

    /// The values in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Int> + Clone {
        (0..self.entries.len()).map(|index| self.get(index))
    }
}
