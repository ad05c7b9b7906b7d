//! How a running SAT solver reaches its worker, for checkpoints and for sharing learned clauses.

use posse_problem::{Clauses, Lit};

use super::Worker;
use crate::exchange::{Evidence, Fact, Link};

impl posse_engine::SolverCallbacks for Worker {
    fn should_stop(&mut self) -> bool {
        self.checkpoint().is_err()
    }

    fn count(&mut self, work: u64) {
        Self::count(self, work);
    }

    fn export_limit(&self) -> usize {
        if self.has(Link::Clauses) { self.0.export_limit.borrow().glue() } else { 0 }
    }

    fn export(&mut self, clause: &[Lit], _glue: usize) {
        // If the search is over, the solver learns that at its next poll.
        _ = self.publish(Fact::Clause(clause), Evidence::Logged);
    }

    fn import(&mut self, clauses: &mut Clauses) {
        self.receive(clauses);
    }
}

/// For a solver that takes turns like its worker but shares no clauses, because it holds another formula.
pub(crate) struct WithoutSharing(pub(crate) Worker);

impl posse_engine::SolverCallbacks for WithoutSharing {
    fn should_stop(&mut self) -> bool {
        self.0.should_stop()
    }

    fn count(&mut self, work: u64) {
        self.0.count(work);
    }
}
