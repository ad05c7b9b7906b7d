//! What core-guided search needs of its SAT solver.
//!
//! An [`Oracle`] offers that for one search. The incremental solver offers it too, with a SAT solver that outlives
//! the search and therefore numbers its variables in its own way. So one OLL serves both.

use posse_engine::{Answer, ClauseSink, Prober, SatSolver};
use posse_problem::{Int, Lit};

use crate::exchange::{Evidence, Fact};
use crate::toolkit::oracle::Oracle;
use crate::{Flow, Halt};

/// A SAT solver that looks for cores. All literals and costs are in the solver's own terms.
pub(crate) trait CoreOracle {
    type Solver: SatSolver + ?Sized;

    fn solver(&mut self) -> &mut Self::Solver;

    /// Takes the clauses that define new variables, such as those of a counter.
    fn definitions(&mut self) -> impl ClauseSink;

    /// Searches for a limited time. On [`Answer::Unknown`], the caller should look at the bounds and call again.
    fn import_and_solve(&mut self, assumptions: &[Lit]) -> Flow<Answer>;

    /// Whether a call of at most `conflicts` conflicts refutes `assumptions`.
    fn refutes(&mut self, assumptions: &[Lit], conflicts: u64) -> Flow<bool>;

    /// Whether a few conflicts and at most `decisions` decisions refute `assumptions`.
    fn refutes_quickly(&mut self, assumptions: &[Lit], decisions: u64) -> Flow<bool>;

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

impl<S: SatSolver + ?Sized> CoreOracle for Oracle<'_, S> {
    type Solver = S;

    fn solver(&mut self) -> &mut S {
        Oracle::solver(self)
    }

    fn definitions(&mut self) -> impl ClauseSink {
        Oracle::definitions(self)
    }

    fn import_and_solve(&mut self, assumptions: &[Lit]) -> Flow<Answer> {
        Oracle::import_and_solve(self, assumptions)
    }

    fn refutes(&mut self, assumptions: &[Lit], conflicts: u64) -> Flow<bool> {
        Oracle::refutes(self, assumptions, conflicts)
    }

    fn refutes_quickly(&mut self, assumptions: &[Lit], decisions: u64) -> Flow<bool> {
        Oracle::refutes_quickly(self, assumptions, decisions)
    }

    fn keep_core(&mut self, core: &mut Vec<Lit>) {
        self.add_core(core);
    }

    fn refute<T>(&mut self) -> Flow<T> {
        self.worker().refute(Evidence::Exact)
    }

    fn publish_lower_bound(&mut self, lower: &Int) -> Flow {
        self.worker().publish(Fact::LowerBound(lower), Evidence::Exact)
    }

    fn hardening_bound(&self) -> Option<Int> {
        Oracle::hardening_bound(self)
    }

    fn harden(&mut self, lit: Lit) {
        self.add_and_publish(&[!lit]);
    }

    fn prober(&mut self, hardened: &[Lit]) -> Flow<Prober> {
        let worker = self.worker();
        let mut prober =
            Prober::new(worker.instance(), &mut || worker.checkpoint().is_err()).ok_or(Halt::Over)?;
        for lit in hardened.iter().filter_map(|&lit| self.probed_lit(lit)) {
            prober.fix(!lit);
        }
        Ok(prober)
    }

    fn probed_lit(&self, lit: Lit) -> Option<Lit> {
        (lit.var().index() < self.worker().instance().vars()).then_some(lit)
    }

    fn keep_forced(&mut self, lit: Lit) {
        self.add_and_publish(&[lit]);
    }
}
