//! The models, clauses and lower bound that the probes find, which are passed on to the workers.

use posse_problem::{Assignment, Clauses, Instance, Int};

/// Facts about an instance. None of them depends on its cutoff or its preferences.
///
/// All of them are exact. The clauses and the bound come from integer reasoning, and a model is evaluated on
/// the instance before it is kept. The linear relaxation is solved in floating point, so it adds nothing
/// here.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
pub struct Findings {
    /// The cheapest assignment of the search variables that was seen to satisfy the hard constraints.
    pub model: Option<Assignment>,
    /// Cores and unit clauses. They follow from the hard constraints, given that each blocker is true exactly
    /// when its soft constraint is violated. They include the empty clause if the hard constraints were
    /// refuted.
    pub clauses: Clauses,
    /// A lower bound on the cost of every model.
    pub lower_bound: Int,
}

impl Findings {
    /// Keeps `model` if it is feasible and the cheapest so far.
    pub(crate) fn offer(&mut self, instance: &Instance, model: Assignment) {
        let is_cheaper = |best: &Assignment| instance.cost(&model) < instance.cost(best);
        if self.model.as_ref().is_none_or(is_cheaper) && instance.is_feasible(&model) {
            self.model = Some(model);
        }
    }

    /// Adds what another probe found.
    pub(crate) fn merge(&mut self, instance: &Instance, other: Self) {
        if let Some(model) = other.model {
            self.offer(instance, model);
        }
        other.clauses.iter().for_each(|clause| self.clauses.push(clause));
        if other.lower_bound > self.lower_bound {
            self.lower_bound = other.lower_bound;
        }
    }

    pub(crate) fn is_refuted(&self) -> bool {
        self.clauses.iter().any(<[_]>::is_empty)
    }
}
