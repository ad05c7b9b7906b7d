//! Counting variables for the cores, made one at a time.
//!
//! A core says that at least `k` of its literals are true, and output `j` that at least `k + j` are. Two
//! linear constraints define all outputs so far. The next is made only when the last costs nothing more,
//! and only once no core is left without it (Berg and Järvisalo).

use posse_engine::cdcl::{Cdcl, Handle};
use posse_engine::{ClauseSink, SatSolver};
use posse_problem::{Int, Linear, Lit, Term};

use super::cardinality::Cardinality;
use crate::toolkit::oracle::Oracle;
use crate::toolkit::reformulation::Reformulation;

struct Counter {
    core: Cardinality,
    /// What each output costs.
    weight: Int,
    outputs: Vec<Lit>,
    at_least: Handle,
    at_most: Handle,
}

impl Counter {
    /// The outputs that it has yet to make.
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
        // The last output stands for all that are missing.
        solver.replace_linear(&mut self.at_most, &Linear::at_most(surplus(missing), &count));
        solver.freeze(output.var());
        self.outputs.push(output);
        output
    }
}

/// The counters that may need more outputs.
#[derive(Default)]
pub(super) struct Counters {
    open: Vec<Counter>,
    has_counted: bool,
}

impl Counters {
    /// Whether there has been a core.
    pub fn has_counted(&self) -> bool {
        self.has_counted
    }

    /// Takes a core for which `weight` has been paid.
    pub fn push(&mut self, core: Cardinality, weight: Int, solver: &mut Cdcl) {
        let at_least = solver.add_linear(&core.linear());
        self.open.push(Counter { core, weight, outputs: Vec::new(), at_least, at_most: Handle::default() });
        self.has_counted = true;
    }

    /// Adds the outputs that are due to the objective, and says whether there were any.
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
