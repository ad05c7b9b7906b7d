//! The optimal solutions listed so far.

use posse_problem::{Assignment, Clauses};
use rustc_hash::FxHashSet;

use super::{Goal, Listing, Query};

/// Each blocking clause slows a solver down, so only so many solutions get one.
const MOST_CLAUSES: usize = 1 << 15;

/// What is needed to list no solution twice.
#[derive(Default)]
pub(super) struct ListedSolutions {
    identities: FxHashSet<Box<[u8]>>,
    /// For the cheapest solutions, a blocking clause each. Under preferences, workers do their own blocking.
    clauses: Clauses,
}

impl ListedSolutions {
    /// Adds `model`. Returns false if it has been listed before.
    pub(super) fn insert(&mut self, query: &Query, listing: Listing, model: &Assignment) -> bool {
        let is_new = self.identities.insert(listing.identity(&query.instance, model));
        if is_new && query.goal == Goal::Cheapest && self.clauses.len() < MOST_CLAUSES {
            self.clauses.push(&listing.blocking_clause(&query.instance, model));
        }
        is_new
    }

    /// Appends the clauses after the first `seen` to `clauses`, and counts them as seen. Returns false instead once later
    /// solutions get no clause.
    pub(super) fn read(&self, seen: &mut usize, clauses: &mut Clauses) -> bool {
        if self.clauses.len() == MOST_CLAUSES {
            return false;
        }
        for index in *seen..self.clauses.len() {
            clauses.push(&self.clauses[index]);
        }
        *seen = self.clauses.len();
        true
    }
}
