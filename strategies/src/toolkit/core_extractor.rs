//! The cores of one stratum, each paid for and then set aside until no disjoint one is left (weight-aware core
//! extraction, by Berg and Järvisalo). That keeps the calls simple for longer.

use posse_engine::Answer;
use posse_problem::Lit;

use crate::toolkit::cores::{Refuter, Shrinker};
use crate::toolkit::oracle::Oracle;
use crate::toolkit::reformulation::{Core, Reformulation};
use crate::toolkit::scan::Scan;
use crate::toolkit::strata::Strata;
use crate::{Flow, Worker};

/// What a core-guided search works on.
pub(crate) struct CoreExtractor<'a> {
    pub(crate) oracle: Oracle<'a>,
    pub(crate) objective: Reformulation,
    worker: &'a Worker,
    strata: Strata,
    shrinker: Shrinker,
}

impl<'a> CoreExtractor<'a> {
    pub(crate) fn new(worker: &'a Worker) -> Flow<Self> {
        Ok(Self {
            oracle: Oracle::chosen(worker)?,
            objective: Reformulation::new(worker.instance().objective()),
            worker,
            strata: Strata::default(),
            shrinker: Shrinker::new(worker),
        })
    }

    /// Pays for cores until the stratum has a model. The caller gives the objective back what they took beyond that.
    pub(crate) fn extract(&mut self) -> Flow<Vec<Core>> {
        let (mut cores, mut scanned) = (Vec::new(), 0);
        loop {
            self.harden()?;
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

    /// Publishes the lower bound, and makes false each literal whose weight would close the gap.
    pub(crate) fn harden(&mut self) -> Flow {
        self.objective.harden(self.worker, &mut self.oracle)
    }

    /// Admits the next lighter literals.
    pub(crate) fn descend(&mut self) {
        self.strata.descend(&self.objective, self.worker);
    }

    fn take_core(&mut self, failed: Vec<Lit>) -> Flow<Core> {
        self.objective.take_core(failed, &mut self.shrinker, self.worker, &mut self.oracle)
    }

    /// Adds the easy ones to `cores`. The last call with all assumptions took `work`.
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
