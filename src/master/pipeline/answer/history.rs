//! The steps by which the two bounds have come together, in the user's terms.

use std::time::Instant;

use posse_problem::{Decimal, Int};

use super::record::Translator;
use crate::Step;

pub(crate) struct History {
    /// When the call began.
    start: Instant,
    /// The last lower bound, as a cost of the instance.
    lower: Option<Int>,
    /// The last cost and bound.
    pub(super) latest: Step,
    pub(super) steps: Vec<Step>,
}

impl History {
    pub(crate) fn new(start: Instant) -> Self {
        Self { start, lower: None, latest: Step::default(), steps: Vec::new() }
    }

    /// Takes the `cost` of a solution from `worker`. It is a step if the cost `is_new`.
    pub(super) fn take_cost(&mut self, cost: Option<Decimal>, is_new: bool, worker: String) -> bool {
        self.latest.cost = cost;
        self.stamp(worker, is_new && self.latest.cost.is_some())
    }

    /// Takes a `lower` bound, and returns true if that is a step. The first is where the search begins, and so is none.
    pub(super) fn take_bound(
        &mut self,
        lower: &Int,
        translator: &Translator,
        prover: impl FnOnce() -> String,
    ) -> bool {
        if self.lower.as_ref() == Some(lower) {
            return false;
        }
        let is_higher = self.lower.replace(lower.clone()).is_some_and(|before| before < *lower);
        let before = std::mem::replace(&mut self.latest.bound, translator.first_cost(lower));
        is_higher && before != self.latest.bound && self.stamp(prover(), true)
    }

    /// Credits the latest state to `worker`, and keeps it if it `is_step`.
    fn stamp(&mut self, worker: String, is_step: bool) -> bool {
        (self.latest.time, self.latest.worker) = (self.start.elapsed(), worker);
        self.steps.extend(is_step.then(|| self.latest.clone()));
        is_step
    }
}
