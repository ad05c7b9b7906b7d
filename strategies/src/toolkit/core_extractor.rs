//! Extracts the cores of one stratum. Each raises the lower bound at once, but they are relaxed only when the remaining
//! assumptions are satisfiable (weight-aware core extraction, by Berg and Järvisalo). That keeps the SAT calls simple for longer.

use posse_engine::{Answer, SatSolver};
use posse_problem::{Lit, Term};

use crate::toolkit::core_oracle::CoreOracle;
use crate::toolkit::oracle::Oracle;
use crate::toolkit::reformulation::{Core, Reformulation};
use crate::toolkit::scan::Scan;
use crate::toolkit::shrinker::Shrinker;
use crate::toolkit::strata::Strata;
use crate::{Flow, Worker};

/// The state that all core-guided searches with strata have in common.
pub(crate) struct CoreExtractor<'a, O = Oracle<'a>> {
    pub(crate) oracle: O,
    pub(crate) objective: Reformulation,
    pub(crate) strata: Strata,
    worker: &'a Worker,
    shrinker: Shrinker,
    cores: u64,
}

impl<'a> CoreExtractor<'a> {
    /// An extractor for the worker's instance, on the solver that its option `engine` names.
    pub(crate) fn new(worker: &'a Worker) -> Flow<Self> {
        Ok(Self::with(worker, Oracle::chosen(worker)?, worker.instance().objective(), Strata::default()))
    }
}

impl<'a, O: CoreOracle> CoreExtractor<'a, O> {
    pub(crate) fn with(worker: &'a Worker, oracle: O, objective: Vec<Term>, strata: Strata) -> Self {
        let (objective, shrinker) = (Reformulation::new(objective), Shrinker::new(worker));
        Self { oracle, objective, strata, worker, shrinker, cores: 0 }
    }

    /// Extracts cores until the stratum has a model. The caller must then relax each of them.
    pub(crate) fn extract(&mut self) -> Flow<Vec<Core>> {
        let (mut cores, mut scanned) = (Vec::new(), 0);
        loop {
            self.objective.harden(&mut self.oracle)?;
            let (assumptions, work) = (self.strata.assumptions(&self.objective), self.oracle.solver().work());
            match self.oracle.import_and_solve(&assumptions)? {
                Answer::Unknown => {}
                Answer::Sat => return Ok(cores),
                Answer::Unsat => {
                    let work = self.oracle.solver().work() - work;
                    let failed = self.oracle.failed(assumptions);
                    cores.push(self.take_core(failed)?);
                    if Scan::is_due(self.worker, cores.len(), scanned) {
                        self.scan(work, &mut cores)?;
                        scanned = cores.len();
                    }
                }
            }
        }
    }

    /// Admits the next lighter literals.
    pub(crate) fn next_stratum(&mut self) {
        self.strata.descend(&self.objective, self.worker);
    }

    /// Shrinks a set of `failed` assumptions to a core, and raises the lower bound by its least weight.
    fn take_core(&mut self, mut failed: Vec<Lit>) -> Flow<Core> {
        let Self { oracle, objective, .. } = self;
        // Light literals are dropped first, so that the least weight is as high as it can be.
        failed.sort_by(|&a, &b| objective.weight(!b).cmp(objective.weight(!a)));
        self.shrinker.shrink(oracle, &mut failed)?;
        let mut lits: Vec<_> = failed.into_iter().map(|lit| !lit).collect();
        let Some(weight) = lits.iter().map(|&lit| objective.weight(lit)).min().cloned() else {
            return oracle.refute();
        };
        objective.apply_core(&lits, &weight, oracle.log().as_ref());
        oracle.keep_core(&mut lits);
        self.cores += 1;
        self.worker.set_activity(format!("{} cores", self.cores));
        Ok(Core { lits, weight })
    }

    /// Adds the cores that a [`Scan`] finds to `cores`. The last call with all assumptions took `work`.
    fn scan(&mut self, work: u64, cores: &mut Vec<Core>) -> Flow {
        let Some(mut scan) = Scan::new(self.worker, self.strata.assumptions(&self.objective), work) else {
            return Ok(());
        };
        while let Some(failed) =
            scan.next_core(&mut self.oracle, |lit| self.strata.admits(self.objective.weight(!lit)))?
        {
            cores.push(self.take_core(failed)?);
        }
        Ok(())
    }
}
