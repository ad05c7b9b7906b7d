//! An [`Oracle`] as the SAT solver of a core-guided search.

use posse_engine::{Answer, ClauseSink, Prober, SatSolver};
use posse_problem::{Int, Lit};

use super::Oracle;
use crate::exchange::{Evidence, Fact, Link};
use crate::toolkit::core_oracle::{CoreOracle, QUICK_CONFLICTS};
use crate::{Flow, Halt};

/// Calls that seek a refutation but end in a model may take one part in this many of all work.
const WASTED_WORK_PARTS: u64 = 4;
/// The most decisions of such a call once that part is used up.
const QUICK_DECISIONS: u64 = 20;

impl<S: SatSolver + ?Sized> CoreOracle for Oracle<'_, S> {
    type Solver = S;

    fn solver(&mut self) -> &mut S {
        &mut self.solver
    }

    fn definitions(&mut self) -> impl ClauseSink {
        Oracle::definitions(self)
    }

    fn import_and_solve(&mut self, assumptions: &[Lit]) -> Flow<Answer> {
        Oracle::import_and_solve(self, assumptions)
    }

    fn solve_limited(&mut self, assumptions: &[Lit], conflicts: u64) -> Flow<Answer> {
        Oracle::solve_limited(self, assumptions, conflicts)
    }

    /// On a large formula, such calls spend most of their time completing models that nobody needs. While that
    /// has taken too much of all work, the call is also limited in decisions.
    fn refutes(&mut self, assumptions: &[Lit], conflicts: u64) -> Flow<bool> {
        let before = self.solver.work();
        if self.wasted_work > before / WASTED_WORK_PARTS {
            self.solver.limit_decisions(QUICK_DECISIONS);
            return Ok(self.solve_limited(assumptions, conflicts.min(QUICK_CONFLICTS))? == Answer::Unsat);
        }
        let answer = self.solve_limited(assumptions, conflicts)?;
        if answer == Answer::Sat {
            self.wasted_work += self.solver.work() - before;
        }
        Ok(answer == Answer::Unsat)
    }

    fn keep_core(&mut self, core: &mut Vec<Lit>) {
        self.add_core(core);
    }

    fn refute<T>(&mut self) -> Flow<T> {
        self.worker.refute(Evidence::Logged)
    }

    fn publish_lower_bound(&mut self, lower: &Int) -> Flow {
        self.worker.publish(Fact::LowerBound(lower), Evidence::Logged)
    }

    fn hardening_bound(&self) -> Option<Int> {
        let upper = self.worker.bounds().upper.clone()?;
        Some(if self.worker.has(Link::Incumbent) { upper } else { upper.max(self.cheapest.clone()?) })
    }

    fn harden(&mut self, lit: Lit) {
        self.add_and_publish(&[!lit]);
    }

    fn prober(&mut self, hardened: &[Lit]) -> Flow<Prober> {
        let mut should_stop = || self.worker.checkpoint().is_err();
        let mut prober = Prober::new(self.worker.instance(), &mut should_stop).ok_or(Halt::Over)?;
        for lit in hardened.iter().filter_map(|&lit| self.probed_lit(lit)) {
            prober.fix(!lit);
        }
        Ok(prober)
    }

    fn probed_lit(&self, lit: Lit) -> Option<Lit> {
        (lit.var().index() < self.worker.instance().vars()).then_some(lit)
    }

    fn keep_forced(&mut self, lit: Lit) {
        self.add_and_publish(&[lit]);
    }
}
