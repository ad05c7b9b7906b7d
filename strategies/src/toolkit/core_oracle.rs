//! What core-guided search needs of its SAT solver.
//!
//! An `Oracle` offers that for one search. The incremental solver offers it too, with a SAT solver that outlives
//! the search and therefore numbers its variables in its own way. So one OLL serves both.

use posse_engine::proof::Log;
use posse_engine::{Answer, ClauseSink, Prober, SatSolver};
use posse_problem::{Int, Lit};

use crate::Flow;

/// The most conflicts of a call that should find only easy refutations.
pub(super) const QUICK_CONFLICTS: u64 = 100;

/// A SAT solver that looks for cores. All literals and costs are in the solver's own terms.
pub(crate) trait CoreOracle {
    type Solver: SatSolver + ?Sized;

    fn solver(&mut self) -> &mut Self::Solver;

    /// The solver's proof log, if it has one.
    fn log(&mut self) -> Option<Log> {
        self.solver().log().cloned()
    }

    /// Takes the clauses that define new variables, such as those of a counter.
    fn definitions(&mut self) -> impl ClauseSink;

    /// Searches for a limited time. On [`Answer::Unknown`], the caller should look at the bounds and call again.
    fn import_and_solve(&mut self, assumptions: &[Lit]) -> Flow<Answer>;

    /// One call of at most `conflicts` conflicts. A model that beats the incumbent is offered.
    fn solve_limited(&mut self, assumptions: &[Lit], conflicts: u64) -> Flow<Answer>;

    /// Whether a call of at most `conflicts` conflicts refutes `assumptions`.
    fn refutes(&mut self, assumptions: &[Lit], conflicts: u64) -> Flow<bool> {
        Ok(self.solve_limited(assumptions, conflicts)? == Answer::Unsat)
    }

    /// Those of the `assumptions` that the last refutation used.
    fn failed(&mut self, mut assumptions: Vec<Lit>) -> Vec<Lit> {
        assumptions.retain(|&lit| self.solver().failed(lit));
        assumptions
    }

    /// Keeps the `core` that the last refutation showed. It may append hardened literals that the core relies on.
    fn keep_core(&mut self, core: &mut Vec<Lit>);

    /// Publishes that the last refutation needed no assumption, and ends the search.
    fn refute<T>(&mut self) -> Flow<T>;

    /// Publishes that the objective's terms sum to at least `lower`.
    fn publish_lower_bound(&mut self, lower: &Int) -> Flow;

    /// What the objective's terms sum to in the incumbent, if hardening may rely on that.
    fn hardening_bound(&self) -> Option<Int>;

    /// Makes `lit` false, because no solution that beats the incumbent can afford it.
    fn harden(&mut self, lit: Lit);

    /// A unit propagator for finding at-most-ones. It may know that the `hardened` literals are false.
    fn prober(&mut self, hardened: &[Lit]) -> Flow<Prober>;

    /// The prober's literal for `lit`, if it has one.
    fn probed_lit(&self, lit: Lit) -> Option<Lit>;

    /// Keeps the prober's finding that `lit` is true.
    fn keep_forced(&mut self, lit: Lit);

    /// Keeps the prober's finding that at most one of `group` is false. `all` is true if none is.
    fn keep_group(&mut self, _group: &[Lit], _all: Lit) {}
}
