//! The optimal solutions listed so far.

use posse_problem::{Assignment, Clauses};
use rustc_hash::FxHashSet;

use super::{Goal, Listing, Query};

/// What is needed to list no solution twice.
#[derive(Default)]
pub(super) struct ListedSolutions {
    identities: FxHashSet<Vec<bool>>,
    /// For the cheapest solutions, a blocking clause each. Under preferences, workers do their own blocking.
    clauses: Clauses,
}

impl ListedSolutions {
    /// Adds `model`. Returns false if it has been listed before.
    pub(super) fn insert(&mut self, query: &Query, listing: Listing, model: &Assignment) -> bool {
        let is_new = self.identities.insert(listing.identity(&query.instance, model));
        if is_new && query.goal == Goal::Cheapest {
            self.clauses.push(&listing.blocking_clause(&query.instance, model));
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
