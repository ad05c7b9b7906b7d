//! The normal form of an earlier call, which saves normalising again while the problem gains only hard clauses.

use std::sync::Arc;

use posse_problem::Instance;

use crate::Problem;

pub(super) struct NormalForm {
    instance: Arc<Instance>,
    /// The problem's number of hard clauses, and its count of other changes, when `instance` was its normal form.
    hard_clauses: usize,
    other_changes: u64,
}

impl NormalForm {
    /// Keeps `instance`, which is the normal form of `problem` as it stands.
    pub(super) fn new(problem: &Problem, instance: Arc<Instance>) -> Self {
        Self {
            instance,
            hard_clauses: problem.stated.hard_clauses.len(),
            other_changes: problem.history.other_than_clauses,
        }
    }

    /// Catches up with `problem`. `None` if that has changed by more than hard clauses on the variables that it had.
    pub(super) fn updated(mut self, problem: &Problem) -> Option<Self> {
        let (clauses, vars) = (&problem.stated.hard_clauses, problem.stated.variables.count());
        if self.other_changes != problem.history.other_than_clauses || self.instance.user_vars() != vars {
            return None;
        }
        if self.hard_clauses < clauses.len() {
            let new = (self.hard_clauses..clauses.len()).map(|index| &clauses[index]);
            Arc::make_mut(&mut self.instance).require_clauses(new);
        }
        Some(Self::new(problem, self.instance))
    }

    pub(super) fn instance(&self) -> &Arc<Instance> {
        &self.instance
    }
}
