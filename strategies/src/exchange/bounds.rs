//! What is known about the optimum.

use std::sync::Arc;

use posse_problem::{Assignment, Int};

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
    /// The worker that proved `lower`.
    pub prover: usize,
    /// Probably no solution costs less. Only the scheduler may rely on this.
    pub estimate: Int,
    /// Only solutions that cost less are of interest: the incumbent's cost, or else the cutoff. Under
    /// preferences it stays at the cutoff, and in a listing one above the optimum.
    pub upper: Option<Int>,
    /// The best solution so far.
    pub incumbent: Option<Arc<Solution>>,
    /// The worker that found `incumbent`.
    pub finder: usize,
    /// Whether it is proved that the incumbent is optimal or, without an incumbent, that there is no solution.
    pub is_settled: bool,
    /// The worker whose report has changed the bounds last.
    pub(super) last_worker: usize,
    /// Set if a worker has been caught in an error. Only the incumbent can then be trusted.
    pub fault: Option<Fault>,
}

/// An error that a worker has been caught in.
#[derive(Clone, Copy, Debug)]
pub struct Fault {
    /// The worker's number.
    pub worker: usize,
    /// What went wrong, as part of a sentence about the worker.
    pub reason: &'static str,
}

impl Bounds {
    pub(super) fn new(lower: Int, upper: Option<Int>, prover: usize) -> Self {
        let is_settled = upper == Some(Int::ZERO);
        Self {
            lower,
            prover,
            estimate: Int::ZERO,
            upper,
            incumbent: None,
            finder: prover,
            is_settled,
            last_worker: prover,
            fault: None,
        }
    }

    /// Records a fault of `worker`, and withdraws all that has been proved.
    pub(super) fn record_fault(&mut self, worker: usize, reason: &'static str) {
        (self.lower, self.is_settled) = (Int::ZERO, false);
        self.fault.get_or_insert(Fault { worker, reason });
    }

    /// Whether the bounds are settled, and `worker` has proved the lower one or given the last report.
    pub fn is_settled_by(&self, worker: usize) -> bool {
        self.is_settled && [self.prover, self.last_worker].contains(&worker)
    }

    /// Whether a solution of this cost would be an improvement.
    pub fn is_beaten_by(&self, cost: &Int) -> bool {
        self.upper.as_ref().is_none_or(|upper| cost < upper)
    }

    /// The upper bound, or `u64::MAX` if there is none that fits.
    pub(crate) fn upper_as_u64(&self) -> u64 {
        self.upper.as_ref().and_then(|upper| upper.try_into().ok()).unwrap_or(u64::MAX)
    }

    /// Settles the bounds if they have met, and makes them meet if they are settled.
    pub(crate) fn conclude(&mut self) {
        if let Some(upper) = self.upper.as_ref().filter(|_| self.fault.is_none())
            && (self.is_settled || self.lower >= *upper)
        {
            self.lower.clone_from(upper);
            self.is_settled = true;
        }
    }

    /// How much of the gap is closed by the upper bound of `later`, in millionths. The first solution counts as half.
    pub(super) fn improvement_to(&self, later: &Self) -> u64 {
        const WHOLE: u64 = 1_000_000;
        let (closed, gap) = match (&self.upper, &later.upper) {
            (Some(upper), Some(lowered)) => (upper - lowered, upper - &self.lower),
            (None, Some(_)) => return WHOLE / 2,
            (_, None) => return 0,
        };
        u64::try_from(closed * WHOLE / gap.max(Int::ONE)).unwrap_or(0)
    }
}
