//! Union-find with path halving. The representative of a set is its lowest member, which callers rely on.

/// A partition of `0..len` into disjoint sets.
pub struct UnionFind(Vec<u32>);

impl UnionFind {
    /// Puts each of `0..len` into a set of its own.
    pub fn new(len: usize) -> Self {
        Self((0..len as u32).collect())
    }

    #[inline]
    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b) as u32;
    }

    /// Puts all of `members` into one set.
    #[inline]
    pub fn join_all(&mut self, members: impl IntoIterator<Item = usize>) {
        let mut members = members.into_iter();
        if let Some(first) = members.next() {
            members.for_each(|other| self.join(first, other));
        }
    }

    /// For each number, the representative of its set.
    pub fn representatives(mut self) -> Vec<u32> {
        // A parent is never greater than its child, so it already points to its representative.
        for member in 0..self.0.len() {
            self.0[member] = self.0[self.0[member] as usize];
        }
        self.0
    }

    /// The representative of the set of `member`.
    #[inline]
    pub fn find(&mut self, mut member: usize) -> usize {
        while self.0[member] as usize != member {
            self.0[member] = self.0[self.0[member] as usize];
            member = self.0[member] as usize;
        }
        member
    }
}
