//! Fu and Malik's algorithm: each core gets relaxation variables, which let one of its soft constraints be violated
//! at no further cost. Weights are split as in WMSU1 and WBO (Manquinho, Marques-Silva and Planes).
//!
//! A soft constraint is never copied. Its objective literal is replaced by a private one, which is true when the old
//! literal is true and its relaxation variable is false. So clauses and linear constraints are relaxed in the same
//! way, and the solver keeps all that it has learned.

use posse_engine::encode;
use posse_problem::{Int, Linear, Lit, Term};

use crate::toolkit::core_extractor::CoreExtractor;
use crate::toolkit::oracle::Oracle;
use crate::toolkit::reformulation::Reformulation;
use crate::{Flow, Strategy, Worker};

/// Which member of a core may be relaxed.
#[derive(Clone, Copy)]
pub(crate) enum FuMalik {
    /// `msu1`: exactly one, any that is violated.
    Msu1,
    /// `wbo`: at most one, and to break the symmetry only the first that is violated.
    Wbo,
}

impl Strategy for FuMalik {
    fn search(&self, worker: &Worker) -> Flow {
        let mut extractor = CoreExtractor::new(worker)?;
        loop {
            let cores = extractor.extract()?;
            if cores.is_empty() {
                extractor.next_stratum();
            }
            for core in cores.iter().filter(|core| core.lits.len() > 1) {
                self.relax(&core.lits, &core.weight, &mut extractor.oracle, &mut extractor.objective);
            }
        }
    }
}

impl FuMalik {
    fn relax(self, core: &[Lit], weight: &Int, oracle: &mut Oracle, objective: &mut Reformulation) {
        let relaxations: Vec<_> = core.iter().map(|_| oracle.new_lit()).collect();
        for (&violated, &relaxed) in core.iter().zip(&relaxations) {
            let new_cost = oracle.new_lit();
            oracle.solver().freeze(new_cost.var());
            oracle.add_definition(&[!violated, relaxed, new_cost]);
            oracle.add_definition(&[!relaxed, violated]);
            objective.add(new_cost, weight);
        }
        match self {
            Self::Msu1 => exactly_one(&relaxations, oracle),
            Self::Wbo => only_the_first(core, &relaxations, oracle),
        }
    }
}

/// Requires exactly one of `lits` to be true.
fn exactly_one(lits: &[Lit], oracle: &mut Oracle) {
    let terms = lits.iter().map(|&lit| Term { weight: Int::ONE, lit }).collect();
    encode::linear(&mut oracle.definitions(), &Linear::at_most(terms, &Int::ONE), None);
    oracle.add_consequence(lits);
}

/// Makes each relaxation variable false if an earlier member of `core` is violated.
fn only_the_first(core: &[Lit], relaxations: &[Lit], oracle: &mut Oracle) {
    let mut earlier = core[0];
    for (&violated, &relaxed) in core.iter().zip(relaxations).skip(1) {
        oracle.add_definition(&[!earlier, !relaxed]);
        let so_far = oracle.new_lit();
        oracle.add_definition(&[!earlier, so_far]);
        oracle.add_definition(&[!violated, so_far]);
        earlier = so_far;
    }
}
