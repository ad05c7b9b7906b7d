//! Relaxing each core so that one of its soft constraints goes free (Fu and Malik), with weights
//! split as in WMSU1 and WBO (Manquinho, Marques-Silva and Planes).
//!
//! A soft constraint is never copied. Its cost literal is replaced by a private one that is true when
//! the old one is and was not excused, so clauses and linear constraints relax alike, and the solver
//! keeps all that it has learned.

use posse_engine::{Answer, ClauseSink, encode};
use posse_problem::{Int, Linear, Lit, Term};

use crate::toolkit::cores::{Refuter, Shrinker};
use crate::toolkit::oracle::Oracle;
use crate::toolkit::reformulation::Reformulation;
use crate::toolkit::strata::Strata;
use crate::{Flow, Strategy, Worker};

/// Which member of a core may be excused.
#[derive(Clone, Copy)]
pub(crate) enum FuMalik {
    /// `msu1`: exactly one, any that is violated.
    Msu1,
    /// `wbo`: at most one, and to break the symmetry only the first that is violated.
    Wbo,
}

impl Strategy for FuMalik {
    fn search(&self, worker: &Worker) -> Flow {
        let mut oracle = Oracle::chosen(worker)?;
        let mut objective = Reformulation::new(worker.instance().objective());
        let mut shrinker = Shrinker::new(worker);
        let mut strata = Strata::default();
        // Cores wait until no disjoint one is left, which keeps later calls simple for longer.
        let mut pending = Vec::new();
        loop {
            objective.harden(worker, &mut oracle)?;
            let assumptions = strata.assumptions(&objective);
            match oracle.advance(&assumptions)? {
                Answer::Unknown => {}
                Answer::Unsat => {
                    let failed = oracle.failed(assumptions);
                    pending.push(objective.take_core(failed, &mut shrinker, worker, &mut oracle)?);
                }
                Answer::Sat if pending.is_empty() => strata.descend(&objective, worker),
                Answer::Sat => {
                    for core in pending.drain(..).filter(|core| core.lits.len() > 1) {
                        self.relax(&core.lits, &core.weight, &mut oracle, &mut objective);
                    }
                }
            }
        }
    }
}

impl FuMalik {
    fn relax(self, core: &[Lit], weight: &Int, oracle: &mut Oracle, objective: &mut Reformulation) {
        let excuses: Vec<_> = core.iter().map(|_| oracle.new_lit()).collect();
        for (&violated, &excused) in core.iter().zip(&excuses) {
            let costs = oracle.new_lit();
            oracle.solver().freeze(costs.var());
            oracle.add_clause(&[!violated, excused, costs]);
            oracle.add_clause(&[!excused, violated]);
            objective.add(costs, weight);
        }
        match self {
            Self::Msu1 => exactly_one(&excuses, oracle),
            Self::Wbo => only_the_first(core, &excuses, oracle),
        }
    }
}

fn exactly_one(lits: &[Lit], oracle: &mut Oracle) {
    let terms = lits.iter().map(|&lit| Term { weight: Int::ONE, lit }).collect();
    encode::linear(oracle, &Linear::at_most(terms, &Int::ONE), None);
    oracle.add_clause(lits);
}

/// Forbids each excuse once an earlier member of `core` is violated.
fn only_the_first(core: &[Lit], excuses: &[Lit], oracle: &mut Oracle) {
    let mut earlier = core[0];
    for (&violated, &excused) in core.iter().zip(excuses).skip(1) {
        oracle.add_clause(&[!earlier, !excused]);
        let so_far = oracle.new_lit();
        oracle.add_clause(&[!earlier, so_far]);
        oracle.add_clause(&[!violated, so_far]);
        earlier = so_far;
    }
}
