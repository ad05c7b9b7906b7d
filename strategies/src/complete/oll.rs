//! Core-guided search by OLL (Andres, Kaufmann, Matheis and Schaub; for MaxSAT, Morgado, Dodaro and
//! Marques-Silva).
//!
//! Assume that nothing costs. A core of those assumptions raises the lower bound by its least weight,
//! and a counter over the core then charges for each further true literal. When the assumptions can
//! all hold, the model is optimal. Heavy literals are assumed first, and counters wait until no core
//! is left without them.

use posse_problem::Int;

use crate::exchange::{Evidence, Fact};
use crate::toolkit::at_most_one::AtMostOnes;
use crate::toolkit::core_extractor::CoreExtractor;
use crate::toolkit::counters::{Counters, Output};
use crate::toolkit::reformulation::Core;
use crate::{Flow, Strategy, Worker, options};

/// The strategy `oll`.
pub(crate) struct Oll;

impl Strategy for Oll {
    fn search(&self, worker: &Worker) -> Flow {
        let mut search = Search {
            worker,
            extractor: CoreExtractor::new(worker)?,
            counters: Counters::default(),
            at_most_ones: AtMostOnes::default(),
        };
        loop {
            let cores = search.extractor.extract()?;
            if cores.is_empty() {
                search.next_stratum()?;
            }
            for core in cores {
                search.count(&core)?;
            }
        }
    }
}

struct Search<'a> {
    worker: &'a Worker,
    extractor: CoreExtractor<'a>,
    counters: Counters,
    at_most_ones: AtMostOnes,
}

impl Search<'_> {
    fn next_stratum(&mut self) -> Flow {
        self.extractor.harden()?;
        if self.worker.is_on(&options::AT_MOST_ONES) {
            self.at_most_ones.detect(
                self.worker,
                &mut self.extractor.oracle,
                &mut self.extractor.objective,
            )?;
        }
        self.extractor.descend();
        Ok(())
    }

    /// Gives the objective back what `core` took beyond what it paid.
    fn count(&mut self, Core { lits, weight }: &Core) -> Flow {
        self.counters.pass_on(lits, weight, &mut self.extractor.oracle, &mut self.extractor.objective);
        if lits.len() > 1 {
            let counter = self.counters.open(lits);
            self.exhaust(counter, weight)?;
        }
        Ok(())
    }

    /// Pays for a new counter's outputs for as long as a short call shows that they must be true
    /// (Ansótegui, Bonet, Gabàs and Levy), and charges for the next.
    fn exhaust(&mut self, counter: usize, weight: &Int) -> Flow {
        let Self { worker, extractor: CoreExtractor { oracle, objective, .. }, counters, .. } = self;
        let conflicts = worker.option(&options::EXHAUST).into();
        for count in 2.. {
            let Some(lit) = counters.charge(Output { counter, count }, weight, oracle, objective) else {
                break;
            };
            if conflicts == 0 || !oracle.refutes(&[!lit], worker.limit(conflicts, 2))? {
                break;
            }
            oracle.add_and_publish(&[lit]);
            objective.pay(&[lit], weight, 1);
            worker.publish(Fact::LowerBound(objective.lower()), Evidence::Exact)?;
        }
        Ok(())
    }
}
