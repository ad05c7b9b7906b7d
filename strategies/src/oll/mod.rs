//! Core-guided search by OLL (Andres, Kaufmann, Matheis and Schaub; for MaxSAT, Morgado, Dodaro and
//! Marques-Silva).
//!
//! Assume that nothing costs. A core of those assumptions raises the lower bound by its least weight,
//! and a counter over the core then charges for each further true literal. When the assumptions can
//! all hold, the model is optimal. Heavy literals are assumed first (stratification, Ansótegui and
//! others), and counters wait until no core is left without them (weight-aware core extraction, Berg
//! and Järvisalo).

mod at_most_one;
mod cliques;
mod scan;
mod sums;

use posse_engine::Answer;
use posse_problem::{Int, Lit};

use crate::cores::Shrinker;
use crate::oracle::Oracle;
use crate::reformulation::Reformulation;
use crate::{Flow, Strategy, Worker, options};
use at_most_one::AtMostOnes;
use scan::Scan;
use sums::Sums;

/// The strategy `oll`.
pub(crate) struct Oll;

impl Strategy for Oll {
    fn search(&self, worker: &Worker) -> Flow {
        let mut oracle = Oracle::cadical(worker, &[("lucky", 0), ("ilb", crate::knob("ILB", 0) as i32)])?;
        let objective = Reformulation::new(worker.instance().objective());
        for term in objective.terms() {
            oracle.solver().freeze(term.lit.var());
        }
        if crate::knob("PH", 0) == 1 {
            oracle.hold_phases(objective.terms().map(|term| !term.lit));
        }
        Search {
            worker,
            oracle,
            objective,
            sums: Sums::default(),
            at_most_ones: AtMostOnes::default(),
            shrinker: Shrinker::new(worker),
            floor: None,
            cores: 0,
            scanned: 0,
        }
        .run()
    }
}

struct Search<'a> {
    worker: &'a Worker,
    oracle: Oracle<'a>,
    objective: Reformulation,
    sums: Sums,
    at_most_ones: AtMostOnes,
    shrinker: Shrinker,
    /// The least weight that is assumed. At first nothing is, to get a model.
    floor: Option<Int>,
    cores: u64,
    scanned: usize,
}

impl Search<'_> {
    fn run(&mut self) -> Flow {
        loop {
            self.objective.harden(self.worker, &mut self.oracle)?;
            let mut assumptions = self.assumptions();
            let work = self.oracle.solver().work();
            match self.oracle.advance(&assumptions)? {
                Answer::Unknown => {}
                Answer::Unsat => {
                    self.oracle.keep_failed(&mut assumptions);
                    let work = self.oracle.solver().work() - work;
                    self.take_core(assumptions)?;
                    if crate::knob("SCAN", 1) == 1
                        && self.sums.pending() >= 4
                        && self.sums.pending() >= 2 * self.scanned
                    {
                        self.scan(work)?;
                        self.scanned = self.sums.pending();
                    }
                }
                Answer::Sat if self.sums.pending() > 0 => {
                    self.scanned = 0;
                    self.sums.count_pending(self.worker, &mut self.oracle, &mut self.objective)?;
                }
                Answer::Sat => self.next_stratum()?,
            }
        }
    }

    fn assumptions(&self) -> Vec<Lit> {
        let Some(floor) = &self.floor else { return Vec::new() };
        let mut terms: Vec<_> = self.objective.terms().filter(|term| term.weight >= *floor).collect();
        if crate::knob("SORT", 1) == 1 {
            terms.sort_by(|a, b| b.weight.cmp(&a.weight));
        }
        terms.iter().map(|term| !term.lit).collect()
    }

    fn scan(&mut self, work: u64) -> Flow {
        let Some(mut scan) = Scan::new(self.worker, self.assumptions(), work) else { return Ok(()) };
        while let Some(core) =
            scan.next_core(&mut self.oracle, |lit| Some(self.objective.weight(!lit)) >= self.floor.as_ref())?
        {
            self.take_core(core)?;
        }
        Ok(())
    }

    fn take_core(&mut self, mut assumptions: Vec<Lit>) -> Flow {
        // Light literals go first, so that the core pays more.
        assumptions.sort_by(|&a, &b| self.objective.weight(!b).cmp(self.objective.weight(!a)));
        let before = assumptions.len();
        self.shrinker.shrink(&mut self.oracle, &mut assumptions)?;
        if assumptions.is_empty() {
            return self.worker.settle();
        }
        let core: Vec<_> = assumptions.into_iter().map(|lit| !lit).collect();
        self.oracle.learn(&core);
        let weight = self.objective.least_weight(&core);
        if crate::knob("V", 0) == 1 {
            eprintln!(
                "core {before}->{} w {weight} confl {} lb {}",
                core.len(),
                self.oracle.solver().conflicts(),
                self.objective.lower()
            );
        }
        self.objective.pay(&core, &weight, 1);
        self.sums.take_core(core, weight);
        self.cores += 1;
        self.worker.set_activity(format!("{} cores", self.cores));
        Ok(())
    }

    /// Lowers the floor. With nothing left below it, the last model cost no more than the lower bound.
    fn next_stratum(&mut self) -> Flow {
        self.objective.harden(self.worker, &mut self.oracle)?;
        if self.worker.is_on(&options::AT_MOST_ONES) {
            self.at_most_ones.detect(self.worker, &mut self.oracle, &mut self.objective)?;
        }
        let weights = self.objective.terms().map(|term| &term.weight);
        if let Some(top) =
            weights.filter(|&weight| self.floor.as_ref().is_none_or(|floor| weight < floor)).max()
        {
            self.floor = Some(top - top * self.worker.option(&options::STRATUM) / 100);
            if crate::knob("V", 0) == 1 {
                eprintln!(
                    "floor {:?} lb {} ub {:?}",
                    self.floor,
                    self.objective.lower(),
                    self.worker.bounds().upper
                );
            }
        }
        Ok(())
    }
}
