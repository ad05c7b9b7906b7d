//! Core-guided search by OLL (Andres, Kaufmann, Matheis and Schaub; for MaxSAT, Morgado, Dodaro and
//! Marques-Silva).
//!
//! Assume that nothing costs. A core of those assumptions raises the lower bound by its least weight,
//! and a counter over the core then charges for each further true literal. When the assumptions can
//! all hold, the model is optimal. Heavy literals are assumed first (stratification, Ansótegui and
//! others), and counters wait until no core is left without them (weight-aware core extraction, Berg
//! and Järvisalo).

mod sums;

use posse_engine::Answer;
use posse_problem::Lit;

use crate::toolkit::at_most_one::AtMostOnes;
use crate::toolkit::cores::{Refuter, Shrinker};
use crate::toolkit::oracle::Oracle;
use crate::toolkit::reformulation::Reformulation;
use crate::toolkit::scan::Scan;
use crate::toolkit::strata::Strata;
use crate::{Flow, Strategy, Worker, options};
use sums::Sums;

/// The strategy `oll`.
pub(crate) struct Oll;

impl Strategy for Oll {
    fn search(&self, worker: &Worker) -> Flow {
        Search {
            worker,
            oracle: Oracle::chosen(worker)?,
            objective: Reformulation::new(worker.instance().objective()),
            strata: Strata::default(),
            sums: Sums::default(),
            at_most_ones: AtMostOnes::default(),
            shrinker: Shrinker::new(worker),
            scanned: 0,
        }
        .run()
    }
}

struct Search<'a> {
    worker: &'a Worker,
    oracle: Oracle<'a>,
    objective: Reformulation,
    strata: Strata,
    sums: Sums,
    at_most_ones: AtMostOnes,
    shrinker: Shrinker,
    /// How many cores were waiting for their counters after the last scan.
    scanned: usize,
}

impl Search<'_> {
    fn run(&mut self) -> Flow {
        loop {
            self.objective.harden(self.worker, &mut self.oracle)?;
            let assumptions = self.strata.assumptions(&self.objective);
            let work = self.oracle.solver().work();
            match self.oracle.advance(&assumptions)? {
                Answer::Unknown => {}
                Answer::Unsat => {
                    let work = self.oracle.solver().work() - work;
                    let failed = self.oracle.failed(assumptions);
                    self.take_core(failed)?;
                    self.scan_if_cores_abound(work)?;
                }
                Answer::Sat if self.sums.pending() > 0 => {
                    self.scanned = 0;
                    self.sums.count_pending(self.worker, &mut self.oracle, &mut self.objective)?;
                }
                Answer::Sat => self.next_stratum()?,
            }
        }
    }

    fn take_core(&mut self, failed: Vec<Lit>) -> Flow {
        let core = self.objective.take_core(failed, &mut self.shrinker, self.worker, &mut self.oracle)?;
        self.sums.take_core(core);
        Ok(())
    }

    /// Scans each time that the waiting cores have doubled. The last call took `work`.
    fn scan_if_cores_abound(&mut self, work: u64) -> Flow {
        if self.sums.pending() < self.worker.limit(4, 1).max(2 * self.scanned) {
            return Ok(());
        }
        if let Some(mut scan) = Scan::new(self.worker, self.strata.assumptions(&self.objective), work) {
            while let Some(failed) =
                scan.next_core(&mut self.oracle, |lit| self.strata.admits(self.objective.weight(!lit)))?
            {
                self.take_core(failed)?;
            }
        }
        self.scanned = self.sums.pending();
        Ok(())
    }

    fn next_stratum(&mut self) -> Flow {
        self.objective.harden(self.worker, &mut self.oracle)?;
        if self.worker.is_on(&options::AT_MOST_ONES) {
            self.at_most_ones.detect(self.worker, &mut self.oracle, &mut self.objective)?;
        }
        self.strata.descend(&self.objective, self.worker);
        Ok(())
    }
}
