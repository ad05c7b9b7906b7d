//! When the search descends, drifts and escapes: iterated local search (Lourenço, Martin and Stützle), whose
//! kicks are subproblems with other weights.

use fastrand::Rng;

use super::planner::Plan;
use super::subproblem::Aim;
use crate::Worker;

/// So many subproblems in a row without a gain make the search drift, and so many more mean it is stuck.
const CALM: u32 = 2;
const PATIENCE: u32 = 150;
/// How many of the quickest subproblems then drift.
const DRIFT_RATE: f64 = 0.9;
/// The subproblems of the shortest escape. Every second one has twice as many, every fourth four times.
const SHORTEST_ESCAPE: u32 = 3;

pub(super) struct Course {
    patience: u32,
    /// The subproblems since the cost last fell.
    idle: u32,
    /// The escapes since the last new incumbent.
    escapes: u32,
    /// The subproblems that the present escape still has.
    escaping: u32,
}

impl Course {
    pub fn new(worker: &Worker) -> Self {
        Self { patience: worker.limit(PATIENCE, 3), idle: 0, escapes: 0, escaping: 0 }
    }

    /// A drift gives nothing unless it is solved, so it suits the quick and exact plans.
    pub fn aim(&self, plan: &Plan, rng: &mut Rng) -> Aim {
        if self.escaping > 0 {
            Aim::Escape(2 << rng.u32(..3))
        } else if self.idle >= CALM && !plan.is_bold && rng.f64() * ((plan.effort + 1) as f64) < DRIFT_RATE {
            Aim::Drift
        } else {
            Aim::Descend
        }
    }

    /// Counts a subproblem.
    pub fn note(&mut self, has_gained: bool) {
        self.idle = if has_gained || self.escaping > 0 { 0 } else { self.idle + 1 };
        self.escaping = self.escaping.saturating_sub(1);
    }

    pub fn is_stuck(&self) -> bool {
        self.idle >= self.patience
    }

    pub fn escape(&mut self) {
        self.escapes += 1;
        (self.idle, self.escaping) = (0, SHORTEST_ESCAPE << self.escapes.trailing_zeros().min(5));
    }

    /// Notes a new incumbent.
    pub fn succeed(&mut self) {
        (self.idle, self.escapes, self.escaping) = (0, 0, 0);
    }
}
