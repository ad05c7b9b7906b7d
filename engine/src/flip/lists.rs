//! A list for each literal, all in one allocation.

use std::ops::Index;

use posse_problem::{Lit, Var};

/// Occurrence lists in compressed sparse row form. They are filled once, and may be read only when full.
#[derive(Default)]
pub struct OccurrenceLists<T> {
    /// The list of literal `i` runs from `bounds[i]` to `bounds[i + 1]`, once all lists are full.
    bounds: Vec<usize>,
    entries: Vec<T>,
}

impl<T: Clone + Default> OccurrenceLists<T> {
    /// Lists for `vars` variables, with room for one entry for each of `occurrences`.
    pub fn with_room<'a>(vars: usize, occurrences: impl IntoIterator<Item = &'a Lit>) -> Self {
        let mut bounds = vec![0; 2 * vars + 2];
        for lit in occurrences {
            bounds[lit.index() + 2] += 1;
        }
        for index in 1..bounds.len() {
            bounds[index] += bounds[index - 1];
        }
        Self { entries: vec![T::default(); bounds[2 * vars + 1]], bounds }
    }

    /// Appends `entry` to the list of `lit`.
    pub fn push(&mut self, lit: Lit, entry: T) {
        let end = &mut self.bounds[lit.index() + 1];
        self.entries[*end] = entry;
        *end += 1;
    }

    /// The lists of both literals of `var`, as one slice.
    #[inline]
    pub fn of_var(&self, var: Var) -> &[T] {
        &self.entries[self.bounds[2 * var.index()]..self.bounds[2 * var.index() + 2]]
    }
}

impl<T> Index<Lit> for OccurrenceLists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, lit: Lit) -> &[T] {
        &self.entries[self.bounds[lit.index()]..self.bounds[lit.index() + 1]]
    }
}
