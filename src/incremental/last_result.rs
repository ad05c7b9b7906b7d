//! What the last call's answer says about the next call, whichever worker gave it.

use std::sync::Arc;

use posse_problem::{Assignment, Decimal, Int, Lit};
use posse_strategies::Variant;

use crate::{Model, Outcome, Problem};

#[derive(Default)]
pub(super) struct LastResult {
    model: Option<Assignment>,
    /// The proved bound. It is a decimal because the cost unit shrinks when a weight with more places is added.
    bound: Option<Decimal>,
    /// The bound holds under these assumptions, and until the problem's count of discounts changes.
    assumptions: Vec<Lit>,
    discounts: u64,
    /// The strategy that has given a proof last.
    prover: Option<Variant>,
}

impl LastResult {
    pub(super) fn update(&mut self, problem: &Problem, assumptions: &[Lit], outcome: &Outcome) {
        if let Some(model) = &outcome.model {
            self.model = Some(model.assignment.clone());
        }
        self.bound = outcome.progress.proven(problem.stated.sense()).cloned();
        (self.assumptions, self.discounts) = (assumptions.to_vec(), problem.history.discounts);
        // Each independent part has its own prover, and the one that took longest matters most.
        let provers = outcome.progress.workers.iter().filter(|worker| worker.has_proved);
        if let Some(prover) = provers.max_by_key(|worker| worker.time) {
            self.prover = prover.strategy.parse().ok();
        }
    }

    pub(super) fn prover(&self) -> Option<&Variant> {
        self.prover.as_ref()
    }

    /// The last bound, as cost units to minimise, if no weight has fallen and no assumption has gone since.
    pub(super) fn lower_bound(&self, problem: &Problem, assumptions: &[Lit]) -> Option<Int> {
        let mut sorted = assumptions.to_vec();
        sorted.sort_unstable();
        let holds = self.discounts == problem.history.discounts
            && self.assumptions.iter().all(|lit| sorted.binary_search(lit).is_ok());
        let bound = self.bound.clone().filter(|_| holds)?;
        Some(problem.stated.sense().minimised(problem.stated.units(bound)))
    }

    /// The last model, with new variables false, if that is a model of `problem`.
    pub(super) fn model_of(&self, problem: &Arc<posse_problem::Problem>) -> Option<Model> {
        let values = self.model.as_ref()?.values().iter().copied().chain(std::iter::repeat(false));
        let assignment: Assignment = values.take(problem.variables.count()).collect();
        // The newest clause is the likeliest to exclude it, and checking that first saves a pass over the problem.
        let newest = problem.hard_clauses.len().checked_sub(1).map(|last| &problem.hard_clauses[last]);
        let is_model =
            newest.is_none_or(|clause| assignment.satisfies(clause)) && problem.evaluate(&assignment).is_ok();
        is_model.then(|| Model { problem: Arc::clone(problem), assignment })
    }
}
