//! Making cores small. A core is a set of assumptions that cannot all hold.
//!
//! Trimming solves again under the core alone, and minimisation tries to do without one assumption at
//! a time (Marques-Silva and Lynce). Both are paid for from a budget that the search for cores earns.

use posse_engine::Answer;
use posse_problem::Lit;

use crate::oracle::Oracle;
use crate::{Flow, Worker, options};

/// A core is allowed this many times the conflicts of one attempt.
const ATTEMPTS_PER_CORE: u64 = 10;
const TRIMMING_ROUNDS: usize = 3;

/// Shrinks cores within a budget.
pub(crate) struct Shrinker {
    conflicts_per_attempt: u64,
    /// The solver's work in attempts that ended with a model.
    wasted: u64,
}

impl Shrinker {
    pub(crate) fn new(worker: &Worker) -> Self {
        let conflicts = worker.option(&options::MINIMISE).into();
        Self { conflicts_per_attempt: worker.limit(conflicts, conflicts.min(2)), wasted: 0 }
    }

    /// Drops assumptions from `core`, trying those at its end first.
    pub(crate) fn shrink(&mut self, oracle: &mut Oracle, core: &mut Vec<Lit>) -> Flow {
        if self.conflicts_per_attempt > 0 {
            self.trim(oracle, core)?;
            self.minimise(oracle, core)?;
        }
        Ok(())
    }

    fn trim(&self, oracle: &mut Oracle, core: &mut Vec<Lit>) -> Flow {
        for _ in 0..TRIMMING_ROUNDS {
            let before = core.len();
            if before > 2 && oracle.attempt(core, self.conflicts_per_attempt)? == Answer::Unsat {
                *core = oracle.failed(std::mem::take(core));
            }
            if core.len() == before {
                break;
            }
        }
        Ok(())
    }

    fn minimise(&mut self, oracle: &mut Oracle, core: &mut Vec<Lit>) -> Flow {
        let limit = oracle.solver().conflicts() + ATTEMPTS_PER_CORE * self.conflicts_per_attempt;
        let work_limit = oracle.solver().work() + crate::knob("CW", 3_000_000);
        let (share, decisions) = (crate::knob("SHARE", 25), crate::knob("DEC", 20));
        // `core[..kept]` has been tried and is needed.
        let mut kept = 0;
        while kept < core.len()
            && core.len() > 1
            && oracle.solver().conflicts() < limit
            && oracle.solver().work() < work_limit
        {
            let Some(candidate) = core.pop() else { break };
            let before = oracle.solver().work();
            let is_thorough = self.wasted * 100 <= share * before;
            let answer = if is_thorough {
                oracle.attempt(core, self.conflicts_per_attempt)?
            } else {
                oracle.glance(core, decisions)?
            };
            if answer == Answer::Unsat {
                kept = core[..kept].iter().filter(|&&lit| oracle.solver().failed(lit)).count();
                *core = oracle.failed(std::mem::take(core));
            } else {
                if is_thorough && (answer == Answer::Sat || crate::knob("UW", 0) == 1) {
                    self.wasted += oracle.solver().work() - before;
                }
                core.insert(kept, candidate);
                kept += 1;
            }
        }
        Ok(())
    }
}
