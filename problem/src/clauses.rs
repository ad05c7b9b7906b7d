//! Many lists of literals in one allocation.

use std::ops::Index;

use serde::{Deserialize, Serialize};

use crate::Lit;

/// A sequence of literal lists, stored back to back.
#[derive(Clone, PartialEq, Eq, Debug, Default, Serialize, Deserialize)]
pub struct Clauses {
    lits: Vec<Lit>,
    ends: Vec<u32>,
}

impl Clauses {
    /// Appends a list.
    #[inline]
    pub fn push(&mut self, clause: &[Lit]) {
        self.lits.extend_from_slice(clause);
        self.ends.push(u32::try_from(self.lits.len()).expect("the readers refuse more literals"));
    }

    /// The number of lists.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there is no list.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// Removes all lists and keeps the memory.
    pub fn clear(&mut self) {
        self.lits.clear();
        self.ends.clear();
    }

    /// The lists in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[Lit]> + Clone {
        (0..self.len()).map(|index| &self[index])
    }

    /// The literals of all lists.
    pub fn lits(&self) -> &[Lit] {
        &self.lits
    }

    /// The literals of all lists, for renaming.
    pub fn lits_mut(&mut self) -> &mut [Lit] {
        &mut self.lits
    }
}

impl Index<usize> for Clauses {
    type Output = [Lit];

    #[inline]
    fn index(&self, index: usize) -> &[Lit] {
        let start = if index == 0 { 0 } else { self.ends[index - 1] };
        &self.lits[start as usize..self.ends[index] as usize]
    }
}

impl<C: AsRef<[Lit]>> FromIterator<C> for Clauses {
    fn from_iter<I: IntoIterator<Item = C>>(lists: I) -> Self {
        let mut clauses = Self::default();
        for list in lists {
            clauses.push(list.as_ref());
        }
        clauses
    }
}
