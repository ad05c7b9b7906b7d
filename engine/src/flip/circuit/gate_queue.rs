//! The gates that must be recomputed, in topological order.

/// A priority queue of gate numbers, lowest first, as a two-level bit set: `summary` has a bit for each word
/// of `words` that is not zero. A flat bit set would have to scan the empty words between distant gates.
pub struct GateQueue {
    words: Vec<u64>,
    summary: Vec<u64>,
    /// All words of `summary` before this index are zero.
    first: usize,
    len: usize,
}

impl GateQueue {
    pub fn empty(gates: usize) -> Self {
        let words = gates.div_ceil(64);
        Self { words: vec![0; words], summary: vec![0; words.div_ceil(64)], first: usize::MAX, len: 0 }
    }

    #[inline]
    pub fn insert(&mut self, gate: usize) {
        let (word, bit) = (gate / 64, 1 << (gate % 64));
        self.len += usize::from(self.words[word] & bit == 0);
        self.words[word] |= bit;
        self.summary[word / 64] |= 1 << (word % 64);
        self.first = self.first.min(word / 64);
    }

    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        if self.len == 0 {
            self.first = usize::MAX;
            return None;
        }
        self.len -= 1;
        while self.summary[self.first] == 0 {
            self.first += 1;
        }
        let summary = &mut self.summary[self.first];
        let index = 64 * self.first + summary.trailing_zeros() as usize;
        let word = &mut self.words[index];
        let gate = 64 * index + word.trailing_zeros() as usize;
        *word &= *word - 1;
        *summary &= *summary - u64::from(*word == 0);
        Some(gate)
    }
}
