//! The cheapest solutions listed so far, which every worker must exclude.

use posse_problem::{Clauses, Lit};
use rustc_hash::FxHashSet;

/// A blocking clause for each listed solution, in order.
#[derive(Default)]
pub(super) struct List {
    clauses: Clauses,
    known: FxHashSet<Vec<Lit>>,
}

impl List {
    /// False if another worker found the solution first.
    pub(super) fn insert(&mut self, blocking_clause: Vec<Lit>) -> bool {
        let is_new = !self.known.contains(&blocking_clause);
        if is_new {
            self.clauses.push(&blocking_clause);
            self.known.insert(blocking_clause);
        }
        is_new
    }

    /// Appends the clauses after the first `seen` to `clauses`, and counts them as seen.
    pub(super) fn read(&self, seen: &mut usize, clauses: &mut Clauses) {
        for index in *seen..self.clauses.len() {
            clauses.push(&self.clauses[index]);
        }
        *seen = self.clauses.len();
    }
}
