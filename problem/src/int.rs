//! Exact integers, and a compact vector of them.

/// An integer of any size. Values that fit 128 bits do not allocate.
pub type Int = dashu_int::IBig;

/// A sequence of integers that spends four bytes on each small one, and twelve up to 62 bits.
///
/// An even number in `entries` is twice the value. An odd one, `2 * i + 1`, refers to `wide[i]`, which in the
/// same way is either twice the value or a reference into `huge`.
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
        let entry = self.entry(value);
        self.entries.push(entry);
    }

    /// Replaces the value at `index`. It reuses its slots in `wide` and `huge`, so repeated changes take no more memory.
    pub fn set(&mut self, index: usize, value: Int) {
        let entry = self.entries[index];
        if entry & 1 == 0 {
            self.entries[index] = self.entry(value);
            return;
        }
        let slot = entry as u32 as usize >> 1;
        match self.wide[slot] {
            wide if wide & 1 == 0 => self.wide[slot] = self.wide_entry(value),
            wide => self.huge[wide as usize >> 1] = value,
        }
    }

    fn wide_entry(&mut self, value: Int) -> i64 {
        i64::try_from(&value).ok().and_then(|word| word.checked_mul(2)).unwrap_or_else(|| {
            self.huge.push(value);
            (2 * self.huge.len() - 1) as i64
        })
    }

    #[inline]
    fn entry(&mut self, value: Int) -> i32 {
        i32::try_from(&value).ok().and_then(|word| word.checked_mul(2)).unwrap_or_else(|| {
            let wide = self.wide_entry(value);
            self.wide.push(wide);
            (2 * self.wide.len() - 1) as i32
        })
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

    /// Multiplies every value by `factor`.
    pub(crate) fn scale(&mut self, factor: &Int) {
        for value in std::mem::take(self).iter() {
            self.push(value * factor);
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
