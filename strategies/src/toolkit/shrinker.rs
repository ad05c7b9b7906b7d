//! Making cores small. A core is a set of assumptions that cannot all hold.
//!
//! Trimming solves again under the core alone, and minimisation tries to do without one assumption at
//! a time (Marques-Silva and Lynce). Both are limited in conflicts and in work.

use posse_engine::SatSolver;
use posse_problem::Lit;

use crate::toolkit::core_oracle::CoreOracle;
use crate::{Flow, Worker, options};

/// A core is allowed this many times the conflicts of one attempt.
const ATTEMPTS_PER_CORE: u64 = 10;
/// A core is allowed this much work, which bounds the quadratic cost of a large one.
const WORK_PER_CORE: u64 = 3_000_000;
const TRIMMING_ROUNDS: usize = 3;

/// Shrinks cores within a budget.
pub(crate) struct Shrinker {
    most_conflicts: u64,
    /// The present limit. It falls while attempts reach it without an answer, and rises when one needs much of it.
    conflicts_per_attempt: u64,
}

impl Shrinker {
    pub(crate) fn new(worker: &Worker) -> Self {
        let conflicts = u64::from(worker.option(&options::MINIMISE));
        let most_conflicts = worker.usual_or_shrunk(conflicts, conflicts.min(2));
        Self { most_conflicts, conflicts_per_attempt: most_conflicts }
    }

    /// Drops assumptions from `core`, trying those at its end first.
    pub(crate) fn shrink(&mut self, oracle: &mut impl CoreOracle, core: &mut Vec<Lit>) -> Flow {
        if self.conflicts_per_attempt > 0 {
            self.trim(oracle, core)?;
            self.minimise(oracle, core)?;
        }
        Ok(())
    }

    fn trim(&self, oracle: &mut impl CoreOracle, core: &mut Vec<Lit>) -> Flow {
        for _ in 0..TRIMMING_ROUNDS {
            let before = core.len();
            if before > 2 && oracle.refutes(core, self.conflicts_per_attempt)? {
                *core = oracle.failed(std::mem::take(core));
            }
            if core.len() == before {
                break;
            }
        }
        Ok(())
    }

    fn minimise(&mut self, oracle: &mut impl CoreOracle, core: &mut Vec<Lit>) -> Flow {
        let last_conflict = oracle.solver().conflicts() + ATTEMPTS_PER_CORE * self.most_conflicts;
        let last_work = oracle.solver().work() + WORK_PER_CORE;
        // `core[..kept]` has been tried and stays.
        let mut kept = 0;
        while core.len() > kept.max(1)
            && oracle.solver().conflicts() < last_conflict
            && oracle.solver().work() < last_work
            && let Some(candidate) = core.pop()
        {
            if self.attempt(oracle, core)? {
                kept = core[..kept].iter().filter(|&&lit| oracle.solver().failed(lit)).count();
                *core = oracle.failed(std::mem::take(core));
            } else {
                core.insert(kept, candidate);
                kept += 1;
            }
        }
        Ok(())
    }

    fn attempt(&mut self, oracle: &mut impl CoreOracle, assumptions: &[Lit]) -> Flow<bool> {
        let (before, budget) = (oracle.solver().conflicts(), self.conflicts_per_attempt);
        let is_refuted = oracle.refutes(assumptions, budget)?;
        let used = oracle.solver().conflicts() - before;
        if is_refuted && used > budget / 4 {
            self.conflicts_per_attempt = (2 * budget).min(self.most_conflicts);
        } else if used >= budget {
            self.conflicts_per_attempt -= budget / 8;
        }
        Ok(is_refuted)
    }
}
