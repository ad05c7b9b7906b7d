//! An upper bound on a sum, as one linear constraint in the native solver.
//!
//! A solver that knows only clauses needs the encoding in [`super::objective_bound`] instead.

use posse_engine::ClauseSink;
use posse_engine::cdcl::{Cdcl, Handle};
use posse_engine::proof::{Log, Name};
use posse_problem::{Int, Linear, Term};

#[derive(Default)]
pub(crate) struct LinearBound {
    limit: Option<Int>,
    handle: Handle,
}

impl LinearBound {
    /// The limit that the solver enforces.
    pub fn limit(&self) -> Option<&Int> {
        self.limit.as_ref()
    }

    /// Replaces the constraint by `terms <= limit`, unless the limit is unchanged. Returns true if it was replaced.
    /// If the solver logs a proof, `premise` must log the constraint.
    pub fn tighten(
        &mut self,
        solver: &mut Cdcl,
        terms: impl FnOnce() -> Vec<Term>,
        limit: Int,
        premise: impl FnOnce(&Log) -> Name,
    ) -> bool {
        let is_new = self.limit() != Some(&limit);
        if is_new {
            let terms = terms();
            solver.log().inspect(|log| _ = log.at_most(&terms, &limit, None, premise(log)));
            solver.replace_linear(&mut self.handle, &Linear::at_most(terms, &limit));
            self.limit = Some(limit);
        }
        is_new
    }
}
