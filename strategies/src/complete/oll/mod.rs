//! Core-guided search by OLL (Andres, Kaufmann, Matheis and Schaub; for MaxSAT, Morgado, Dodaro and
//! Marques-Silva).
//!
//! Assume that every literal of the objective is false. A core of those assumptions raises the lower bound by its
//! least weight, and a counter over the core then charges that weight for each further true literal. When the
//! assumptions can all hold, the model is optimal. Heavy literals are assumed first, and counters are added only
//! once no core is left without them.
//!
//! The strategy `oll` and the [incremental solver](incremental) both run the search in this file.

mod call_oracle;
mod core_store;
pub(crate) mod incremental;

use posse_problem::Lit;

use crate::toolkit::at_most_one::AtMostOnes;
use crate::toolkit::core_extractor::CoreExtractor;
use crate::toolkit::core_oracle::CoreOracle;
use crate::toolkit::counters::Counters;
use crate::toolkit::oracle::follow_leader;
use crate::toolkit::reformulation::Core;
use crate::{Flow, Worker, options};

/// The strategy `oll`.
pub(crate) fn search(worker: &Worker) -> Flow {
    follow_leader(worker)?;
    let at_most_ones = worker.is_on(&options::AT_MOST_ONES).then(AtMostOnes::default);
    OllSearch { worker, extractor: CoreExtractor::new(worker)?, counters: Counters::default(), at_most_ones }
        .run()
}

struct OllSearch<'a, O> {
    worker: &'a Worker,
    extractor: CoreExtractor<'a, O>,
    counters: Counters,
    /// `None` if it should not look for at-most-ones.
    at_most_ones: Option<AtMostOnes>,
}

impl<O: CoreOracle> OllSearch<'_, O> {
    /// Searches until the exchange closes.
    fn run(&mut self) -> Flow {
        loop {
            let cores = self.extractor.extract()?;
            if cores.is_empty() {
                self.next_stratum()?;
            }
            for core in cores {
                let output = self.relax(&core);
                if core.lits.len() > 1 {
                    self.exhaust(output, &core)?;
                }
            }
        }
    }

    fn next_stratum(&mut self) -> Flow {
        let CoreExtractor { oracle, objective, .. } = &mut self.extractor;
        objective.harden(oracle)?;
        if let Some(at_most_ones) = &mut self.at_most_ones {
            at_most_ones.detect(self.worker, oracle, objective)?;
        }
        self.extractor.next_stratum();
        Ok(())
    }

    /// Relaxes `core`: a counter over it charges its weight for each true literal after the first. Returns the
    /// counter output that has entered the objective last.
    fn relax(&mut self, core: &Core) -> Option<Lit> {
        self.counters.relax(core, &mut self.extractor.oracle, &mut self.extractor.objective)
    }

    /// Raises the lower bound by the weight of `core` for as long as a short call shows that the next `output` of
    /// its counter must be true (core exhaustion, by Ansótegui, Bonet, Gabàs and Levy).
    fn exhaust(&mut self, mut output: Option<Lit>, core: &Core) -> Flow {
        let conflicts = self.worker.option(&options::EXHAUST).into();
        while let Some(lit) = output
            && conflicts > 0
            && self.extractor.oracle.refutes(&[!lit], self.worker.usual_or_shrunk(conflicts, 2))?
        {
            let CoreExtractor { oracle, objective, .. } = &mut self.extractor;
            let mut unit = Core { lits: vec![lit], weight: core.weight.clone() };
            objective.apply_core(&unit.lits, &unit.weight, oracle.log().as_ref());
            oracle.keep_core(&mut unit.lits);
            objective.publish(oracle)?;
            output = self.relax(&unit);
        }
        Ok(())
    }
}
