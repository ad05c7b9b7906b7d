//! A list for each literal, all in one allocation.

use std::ops::Index;

use posse_problem::Lit;

/// Occurrence lists in compressed sparse rows.
#[derive(Default)]
pub(super) struct Lists<T> {
    /// The list of literal `i` runs from `bounds[i]` to `bounds[i + 1]`, once all lists are full.
    bounds: Vec<usize>,
    entries: Vec<T>,
}

impl<T: Clone + Default> Lists<T> {
    /// Lists for `vars` variables, with room for one entry for each of `occurrences`.
    pub fn with_room(vars: usize, occurrences: &[Lit]) -> Self {
        let mut bounds = vec![0; 2 * vars + 2];
        for lit in occurrences {
            bounds[lit.index() + 2] += 1;
        }
        for index in 1..bounds.len() {
            bounds[index] += bounds[index - 1];
        }
        Self { bounds, entries: vec![T::default(); occurrences.len()] }
    }

    /// Appends to the list of `lit`. Each list's end starts at its beginning, and moves up.
    pub fn push(&mut self, lit: Lit, entry: T) {
        let end = &mut self.bounds[lit.index() + 1];
        self.entries[*end] = entry;
        *end += 1;
    }
}

impl<T> Index<Lit> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, lit: Lit) -> &[T] {
        &self.entries[self.bounds[lit.index()]..self.bounds[lit.index() + 1]]
    }
}
