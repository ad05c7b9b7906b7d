//! Making cores small. A core is a set of assumptions that cannot all hold.
//!
//! Trimming solves again under the core alone, and minimisation tries to do without one assumption at
//! a time (Marques-Silva and Lynce). Both are limited in conflicts and in work.

use posse_engine::{ClauseSink, SatSolver};
use posse_problem::Lit;

use crate::toolkit::oracle::Oracle;
use crate::{Flow, Worker, options};

/// A core is allowed this many times the conflicts of one attempt.
const ATTEMPTS_PER_CORE: u64 = 10;
/// A core is allowed this much work, which bounds the quadratic cost of a large one.
const WORK_PER_CORE: u64 = 3_000_000;
const TRIMMING_ROUNDS: usize = 3;

/// A SAT solver that looks for cores.
pub(crate) trait Refuter {
    /// Takes the clauses that define new variables, such as those of a counter.
    fn definitions(&mut self) -> impl ClauseSink;

    fn sat(&mut self) -> &mut dyn SatSolver;

    /// Whether a call of at most `conflicts` conflicts refutes `assumptions`.
    fn is_refuted(&mut self, assumptions: &[Lit], conflicts: u64) -> Flow<bool>;

    /// Those of the `assumptions` that the last refutation used.
    fn failed(&mut self, mut assumptions: Vec<Lit>) -> Vec<Lit> {
        assumptions.retain(|&lit| self.sat().failed(lit));
        assumptions
    }
}

impl Refuter for Oracle<'_> {
    fn definitions(&mut self) -> impl ClauseSink {
        Oracle::definitions(self)
    }

    fn sat(&mut self) -> &mut dyn SatSolver {
        self.solver()
    }

    fn is_refuted(&mut self, assumptions: &[Lit], conflicts: u64) -> Flow<bool> {
        self.refutes(assumptions, conflicts)
    }
}

/// Shrinks cores within a budget.
pub(crate) struct Shrinker {
    most_conflicts: u64,
    /// It falls while attempts use it up in vain, and rises when one needs much of it to succeed.
    conflicts_per_attempt: u64,
}

impl Shrinker {
    pub(crate) fn new(worker: &Worker) -> Self {
        let conflicts = u64::from(worker.option(&options::MINIMISE));
        Self::with_conflicts(worker.limit(conflicts, conflicts.min(2)))
    }

    pub(crate) fn with_conflicts(most_conflicts: u64) -> Self {
        Self { most_conflicts, conflicts_per_attempt: most_conflicts }
    }

    /// Drops assumptions from `core`, trying those at its end first.
    pub(crate) fn shrink(&mut self, refuter: &mut impl Refuter, core: &mut Vec<Lit>) -> Flow {
        if self.conflicts_per_attempt > 0 {
            self.trim(refuter, core)?;
            self.minimise(refuter, core)?;
        }
        Ok(())
    }

    fn trim(&self, refuter: &mut impl Refuter, core: &mut Vec<Lit>) -> Flow {
        for _ in 0..TRIMMING_ROUNDS {
            let before = core.len();
            if before > 2 && refuter.is_refuted(core, self.conflicts_per_attempt)? {
                *core = refuter.failed(std::mem::take(core));
            }
            if core.len() == before {
                break;
            }
        }
        Ok(())
    }

    fn minimise(&mut self, refuter: &mut impl Refuter, core: &mut Vec<Lit>) -> Flow {
        let last_conflict = refuter.sat().conflicts() + ATTEMPTS_PER_CORE * self.most_conflicts;
        let last_work = refuter.sat().work() + WORK_PER_CORE;
        // `core[..kept]` has been tried and stays.
        let mut kept = 0;
        while core.len() > kept.max(1)
            && refuter.sat().conflicts() < last_conflict
            && refuter.sat().work() < last_work
            && let Some(candidate) = core.pop()
        {
            if self.attempt(refuter, core)? {
                kept = core[..kept].iter().filter(|&&lit| refuter.sat().failed(lit)).count();
                *core = refuter.failed(std::mem::take(core));
            } else {
                core.insert(kept, candidate);
                kept += 1;
            }
        }
        Ok(())
    }

    fn attempt(&mut self, refuter: &mut impl Refuter, assumptions: &[Lit]) -> Flow<bool> {
        let (before, budget) = (refuter.sat().conflicts(), self.conflicts_per_attempt);
        let is_refuted = refuter.is_refuted(assumptions, budget)?;
        let used = refuter.sat().conflicts() - before;
        if is_refuted && used > budget / 4 {
            self.conflicts_per_attempt = (2 * budget).min(self.most_conflicts);
        } else if used >= budget {
            self.conflicts_per_attempt -= budget / 8;
        }
        Ok(is_refuted)
    }
}
