//! Counting variables for the cores, created lazily.
//!
//! A core says that at least `k` of its literals are true, and output `j` says that at least `k + j` are. Two
//! linear constraints define all the outputs that exist. The next output is created only when the previous one has
//! no weight left in the objective, and only when no further core is found without it (weight-aware core
//! extraction, by Berg and Järvisalo).

use posse_engine::cdcl::{Cdcl, Handle};
use posse_engine::{ClauseSink, SatSolver};
use posse_problem::{Int, Linear, Lit, Term};

use super::cardinality::Cardinality;
use crate::toolkit::oracle::Oracle;
use crate::toolkit::reformulation::Reformulation;

struct CoreCounter {
    core: Cardinality,
    /// The weight of each output in the objective.
    weight: Int,
    outputs: Vec<Lit>,
    at_least: Handle,
    at_most: Handle,
}

impl CoreCounter {
    /// The number of outputs that have not been created yet.
    fn missing(&self) -> usize {
        self.core.lits.len() - self.core.count - self.outputs.len()
    }

    fn extend(&mut self, solver: &mut Cdcl) -> Lit {
        let (output, missing) = (solver.new_lit(), self.missing());
        if let Some(&last) = self.outputs.last() {
            solver.add_clause(&[!output, last]);
        }
        let inputs = self.core.lits.iter().map(|&lit| Term { weight: Int::ONE, lit });
        let earlier = inputs.chain(self.outputs.iter().map(|&lit| Term { weight: Int::NEG_ONE, lit }));
        let surplus =
            |last: usize| earlier.clone().chain([Term { weight: -Int::from(last), lit: output }]).collect();
        let count = self.core.count.into();
        solver.replace_linear(&mut self.at_least, &Linear::at_least(surplus(1), &count));
        // While the newest output is true, the sum must be free to reach any of the outputs that do not exist yet.
        solver.replace_linear(&mut self.at_most, &Linear::at_most(surplus(missing), &count));
        solver.freeze(output.var());
        self.outputs.push(output);
        output
    }
}

/// The counters that may need more outputs.
#[derive(Default)]
pub(super) struct CoreCounters {
    open: Vec<CoreCounter>,
    has_cores: bool,
}

impl CoreCounters {
    /// Whether any core has been added.
    pub fn has_cores(&self) -> bool {
        self.has_cores
    }

    /// Adds a core whose `weight` has already been moved from its literals to the lower bound.
    pub fn push(&mut self, core: Cardinality, weight: Int, solver: &mut Cdcl) {
        let at_least = solver.add_linear(&Linear::cardinality(core.lits.iter().copied(), core.count));
        self.open.push(CoreCounter {
            core,
            weight,
            outputs: Vec::new(),
            at_least,
            at_most: Handle::default(),
        });
        self.has_cores = true;
    }

    /// Creates the next output of each counter that needs one, and adds it to the objective. Returns true if any
    /// did.
    pub fn extend(&mut self, oracle: &mut Oracle<Cdcl>, objective: &mut Reformulation) -> bool {
        let solver = oracle.solver();
        self.open.retain(|counter| {
            counter.missing() > 0
                && counter.outputs.last().is_none_or(|&last| solver.fixed(last) != Some(false))
        });
        let mut has_grown = false;
        for counter in &mut self.open {
            if counter.outputs.last().is_none_or(|&last| objective.weight(last).is_zero()) {
                objective.add(counter.extend(solver), &counter.weight);
                has_grown = true;
            }
        }
        has_grown
    }
}
