//! What is known about the optimum.

use std::sync::Arc;

use posse_problem::{Assignment, Int, Lit};

/// A feasible assignment of all the instance's variables, with its exact cost.
#[derive(Debug)]
pub struct Solution {
    /// The values. Blockers are true exactly where their constraints are violated.
    pub model: Assignment,
    /// The instance's cost.
    pub cost: Int,
}

/// What is known about the optimum at one moment.
#[derive(Clone, Debug)]
pub struct Bounds {
    /// No solution costs less.
    pub lower: Int,
    /// The worker that said so.
    pub(super) prover: usize,
    /// Only solutions that cost less are of interest: the incumbent's cost, or else the cutoff. Under
    /// preferences it stays at the cutoff, and in a listing one above the optimum.
    pub upper: Option<Int>,
    /// The best solution so far.
    pub incumbent: Option<Arc<Solution>>,
    /// Whether nothing beats the incumbent; without one, whether there is no solution.
    pub is_settled: bool,
}

impl Bounds {
    /// Whether a solution of this cost would be an improvement.
    pub fn is_beaten_by(&self, cost: &Int) -> bool {
        self.upper.as_ref().is_none_or(|upper| cost < upper)
    }

    /// Settles the bounds if they have met, and makes them meet if they are settled.
    pub(crate) fn conclude(&mut self) {
        if let Some(upper) = &self.upper
            && (self.is_settled || self.lower >= *upper)
        {
            self.lower.clone_from(upper);
            self.is_settled = true;
        }
    }

    /// The millionths of the gap that moving on to `later` closes. A first solution counts as half, and
    /// until then a lower bound counts by its growth.
    pub(super) fn progress_to(&self, later: &Self) -> u64 {
        const WHOLE: u64 = 1_000_000;
        let (closed, gap) = match (&self.upper, &later.upper) {
            (Some(upper), Some(lowered)) => {
                (upper - lowered + &later.lower - &self.lower, upper - &self.lower)
            }
            (None, Some(_)) => return WHOLE / 2,
            (_, None) => (&later.lower - &self.lower, &later.lower * 4),
        };
        u64::try_from(closed * WHOLE / gap.max(Int::ONE)).unwrap_or(0)
    }
}

/// Sees every claim as it is made, with the bounds of that moment. Tests plant an optimum in one.
pub trait Auditor: Send + Sync {
    /// A worker shares `clause`.
    fn clause(&self, clause: &[Lit], bounds: &Bounds);
    /// A worker says that nothing costs less than `lower`.
    fn lower_bound(&self, lower: &Int, bounds: &Bounds);
}
