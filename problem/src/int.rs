//! Exact integers, and a compact column of them.

/// An integer of any size. Values that fit 128 bits do not allocate.
pub type Int = dashu_int::IBig;

/// A sequence of integers that spends four bytes on each small one.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
pub struct Ints {
    /// An even entry is twice the value; an odd one is twice a place in `large`, plus one.
    entries: Vec<i32>,
    large: Vec<Int>,
}

impl Ints {
    /// Appends a value.
    #[inline]
    pub fn push(&mut self, value: Int) {
        let doubled = i32::try_from(&value).ok().and_then(|small| small.checked_mul(2));
        self.entries.push(doubled.unwrap_or_else(|| {
            self.large.push(value);
            (2 * self.large.len() - 1) as i32
        }));
    }

    /// The value at `index`.
    #[inline]
    pub fn get(&self, index: usize) -> Int {
        match self.entries[index] {
            entry if entry & 1 == 0 => Int::from(entry >> 1),
            entry => self.large[entry as u32 as usize >> 1].clone(),
        }
    }

    /// The values in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Int> + Clone {
        (0..self.entries.len()).map(|index| self.get(index))
    }
}
