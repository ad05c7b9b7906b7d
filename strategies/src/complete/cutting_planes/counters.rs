//! Counting variables for the cores, created lazily.
//!
//! A core says that at least `k` of its literals are true, and output `j` says that at least `k + j` are. Two
//! linear constraints define all the outputs that exist. The next output is created only when the previous one has
//! no weight left in the objective, and only when no further core is found without it (weight-aware core
//! extraction, by Berg and Järvisalo).

use posse_engine::cdcl::{Cdcl, Handle};
use posse_engine::proof::{Log, Name, Pol, unweighted};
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
    premises: CounterPremises,
}

/// What a proof has about one counter.
#[derive(Default)]
struct CounterPremises {
    /// The sum of the core's literals.
    sum: Name,
    /// The two constraints that define the outputs, as they are before normalisation.
    at_least: Name,
    at_most: Name,
    /// The clauses by which each output implies the one before it, the latest first.
    order: Vec<Name>,
}

impl CoreCounter {
    /// The number of outputs that have not been created yet.
    fn missing(&self) -> usize {
        self.core.lits.len() - self.core.count - self.outputs.len()
    }

    fn extend(&mut self, solver: &mut Cdcl) -> Lit {
        let (output, missing) = (solver.new_lit(), self.missing());
        solver.log().inspect(|log| self.log_output(log, output));
        if let Some(&last) = self.outputs.last() {
            solver.add_clause(&[!output, last]);
        }
        let inputs = self.core.lits.iter().map(|&lit| Term { weight: Int::ONE, lit });
        let earlier = inputs.chain(self.outputs.iter().map(|&lit| Term { weight: Int::NEG_ONE, lit }));
        let surplus = |last: usize| -> Vec<Term> {
            earlier.clone().chain([Term { weight: -Int::from(last), lit: output }]).collect()
        };
        let count = self.core.count.into();
        if let Some(log) = solver.log() {
            log.at_least(surplus(1), &count, self.premises.at_least, &[]);
            log.at_most(&surplus(missing), &count, None, self.premises.at_most);
        }
        solver.replace_linear(&mut self.at_least, &Linear::at_least(surplus(1), &count));
        // While the newest output is true, the sum must be free to reach any of the outputs that do not exist yet.
        solver.replace_linear(&mut self.at_most, &Linear::at_most(surplus(missing), &count));
        solver.freeze(output.var());
        self.outputs.push(output);
        output
    }

    /// Defines the next `output`, and derives the constraints that include it.
    fn log_output(&mut self, log: &Log, output: Lit) {
        let (missing, threshold) = (self.missing(), self.core.count + self.outputs.len() + 1);
        let Self { core: Cardinality { lits, count }, outputs, premises, .. } = self;
        log.define(output, premises.sum, threshold);
        if let Some(&last) = outputs.last() {
            let sum = Pol::of(log.definition(output)).plus(log.definition(!last), 1);
            premises.order.insert(0, log.clause_from(&[!output, last], &sum));
        }
        premises.at_least = log.with_output(premises.at_least, output, threshold);
        // Where only the old constraint holds, the last output is true and the new one false. That fixes the count.
        let inputs = lits.iter().map(|&lit| (1, !lit));
        let terms = inputs.chain(outputs.iter().map(|&lit| (1, lit))).chain([(missing, output)]);
        let sums = [premises.at_most, log.definition(!output)].map(|name| Pol::negation(1).plus(name, 1));
        premises.at_most = log.by_contradiction(terms, lits.len() - *count, &sums, &premises.order);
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
        let premises = solver.log().map(|log| CounterPremises {
            sum: log.sum(unweighted(&core.lits), &[]),
            at_least: log.inequality(unweighted(&core.lits), core.count),
            ..CounterPremises::default()
        });
        self.open.push(CoreCounter {
            premises: premises.unwrap_or_default(),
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
                let without_output = counter.premises.at_least;
                objective.add(counter.extend(solver), &counter.weight);
                if solver.log().is_some() {
                    objective.premises.add(without_output, -&counter.weight);
                    objective.premises.add(counter.premises.at_least, counter.weight.clone());
                }
                has_grown = true;
            }
        }
        has_grown
    }
}
