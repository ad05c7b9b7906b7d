//! Stops a clause that was sent a short while ago.

use std::hash::BuildHasher;

use posse_problem::Lit;
use rustc_hash::FxBuildHasher;

use super::{AtomicU64, Relaxed, zeroed};

/// Hashes of recent clauses. Forgetting one only lets a duplicate through.
pub(super) struct Filter(Box<[AtomicU64]>);

impl Filter {
    pub(super) fn new(slots: usize) -> Self {
        Self(zeroed(slots))
    }

    /// Notes a `sorted` clause. True if it is new.
    pub(super) fn admits(&self, sorted: &[Lit]) -> bool {
        let hash = FxBuildHasher.hash_one(sorted);
        self.0[hash as usize % self.0.len()].swap(hash, Relaxed) != hash
    }
}
