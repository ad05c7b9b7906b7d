//! An auditor that knows optimal solutions.

use std::sync::atomic::{AtomicUsize, Ordering};

use posse_problem::{Assignment, Int, Lit};
use posse_strategies::exchange::{Auditor, Bounds};

/// Holds every claim against the sharing rule. A breach panics, which the test sees as a failed worker.
pub(super) struct Planted {
    /// Optimal solutions with their blockers.
    pub(super) optima: Vec<Assignment>,
    /// What they cost in the instance.
    pub(super) cost: Int,
    pub(super) checked_clauses: AtomicUsize,
    pub(super) checked_bounds: AtomicUsize,
}

impl Planted {
    /// Once the incumbent is optimal, the rule allows any claim.
    fn applies(&self, bounds: &Bounds, tally: &AtomicUsize) -> bool {
        let applies = !self.optima.is_empty() && bounds.is_beaten_by(&self.cost);
        tally.fetch_add(applies.into(), Ordering::Relaxed);
        applies
    }
}

impl Auditor for Planted {
    fn clause(&self, clause: &[Lit], bounds: &Bounds) {
        if self.applies(bounds, &self.checked_clauses) {
            assert!(
                self.optima.iter().all(|optimum| optimum.satisfies(clause)),
                "{clause:?} cuts off an optimum"
            );
        }
    }

    fn lower_bound(&self, lower: &Int, bounds: &Bounds) {
        if self.applies(bounds, &self.checked_bounds) {
            assert!(*lower <= self.cost, "the lower bound {lower} is above the optimum {}", self.cost);
        }
    }
}
