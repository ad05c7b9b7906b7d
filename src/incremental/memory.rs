//! What the last call says about the next, whoever answered it.

use std::sync::Arc;

use posse_problem::{Assignment, Decimal, Lit};
use posse_strategies::resident::{Board, Findings};

use crate::Problem;

#[derive(Default)]
pub(super) struct Memory {
    model: Option<Arc<Assignment>>,
    /// It holds under the assumptions for as long as the problem has had just so many discounts.
    /// It is not in cost units, because those shrink when a weight with more decimal places is added.
    lower: Option<Decimal>,
    assumptions: Vec<Lit>,
    discounts: u64,
}

impl Memory {
    pub fn keep(&mut self, problem: &Problem, assumptions: Vec<Lit>, findings: Findings) {
        if let Some((_, model)) = findings.best {
            self.model = Some(model);
        }
        let lower = findings.lower.map(|units| problem.stated.decimal(units));
        (self.lower, self.assumptions, self.discounts) = (lower, assumptions, problem.history.discounts);
    }

    /// Writes what still holds on a new `board`.
    pub fn recall(&self, problem: &Problem, assumptions: &[Lit], board: &Board) {
        let (stated, mut sorted) = (&problem.stated, assumptions.to_vec());
        sorted.sort_unstable();
        let is_stricter = self.assumptions.iter().all(|lit| sorted.binary_search(lit).is_ok());
        if let Some(lower) =
            self.lower.clone().filter(|_| is_stricter && self.discounts == problem.history.discounts)
        {
            board.raise_lower_bound(stated.units(lower));
        }
        if let Some(top) = &stated.top {
            board.lower_upper_bound(top.clone());
        }
        let Some(old) = &self.model else { return };
        let values = old.values().iter().copied().chain(std::iter::repeat(false));
        let model: Assignment = values.take(stated.variables.count()).collect();
        // A new clause is the likeliest to exclude it.
        let is_plausible = assumptions.iter().all(|&lit| model.holds(lit))
            && stated
                .hard_clauses
                .len()
                .checked_sub(1)
                .is_none_or(|last| model.satisfies(&stated.hard_clauses[last]));
        if is_plausible && let Ok(cost) = stated.evaluate(&model) {
            board.offer(stated.sense().minimised(cost), Arc::new(model));
        }
    }
}
