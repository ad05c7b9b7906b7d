//! The counters that charge for each true literal of a core after the first.
//!
//! A counter's output for `k` true inputs enters the objective only when its output for `k - 1` has been in a
//! core, and with that core's weight. So counters grow no further than the search needs.

use posse_engine::SatSolver;
use posse_engine::encode::Counter;
use posse_engine::proof::Name;
use posse_problem::{Int, Lit};
use rustc_hash::FxHashMap;

use crate::toolkit::core_oracle::CoreOracle;
use crate::toolkit::reformulation::{Core, Reformulation};

/// The output of a counter that is true when `count` of its inputs are.
#[derive(Clone, Copy)]
struct Output {
    counter: usize,
    count: usize,
}

/// All counters of one SAT solver.
#[derive(Default)]
pub(crate) struct Counters {
    all: Vec<Counter>,
    /// Each counter by its inputs, so that a core that is used again keeps its counter and what was learned about it.
    by_inputs: FxHashMap<Vec<Lit>, usize>,
    outputs: FxHashMap<Lit, Output>,
    /// For a proof, by counter: the constraints that its count is at least one plus none, one, two and so on of its outputs.
    premises: Vec<Vec<Name>>,
}

impl Counters {
    /// Adds to `objective` the terms that make up for the weight that `core` has taken from its literals: the
    /// successor of each counter output in it, and the second output of a counter over it. Returns the last of these.
    pub(crate) fn relax(
        &mut self,
        Core { lits, weight }: &Core,
        oracle: &mut impl CoreOracle,
        objective: &mut Reformulation,
    ) -> Option<Lit> {
        let mut last = None;
        for lit in lits {
            if let Some(&Output { counter, count }) = self.outputs.get(lit) {
                last = self.charge(Output { counter, count: count + 1 }, weight, oracle, objective);
            }
        }
        if lits.len() == 1 {
            return last;
        }
        let counter = *self.by_inputs.entry(lits.clone()).or_insert_with(|| {
            self.all.push(Counter::new(lits));
            self.premises.extend(oracle.log().map(|log| vec![log.clause(lits)]));
            self.all.len() - 1
        });
        self.charge(Output { counter, count: 2 }, weight, oracle, objective)
    }

    /// Adds `weight` to an output, and returns its literal. `None` if the counter has too few inputs to reach it.
    fn charge(
        &mut self,
        output: Output,
        weight: &Int,
        oracle: &mut impl CoreOracle,
        objective: &mut Reformulation,
    ) -> Option<Lit> {
        let counter = &mut self.all[output.counter];
        (output.count <= counter.inputs()).then(|| {
            let lit = counter.at_least(&mut oracle.definitions(), output.count);
            if self.outputs.insert(lit, output).is_none() {
                oracle.solver().freeze(lit.var());
            }
            if let Some(log) = oracle.log() {
                let premises = &mut self.premises[output.counter];
                let without = premises[output.count - 2];
                if premises.len() < output.count {
                    premises.push(log.with_output(without, lit, output.count));
                }
                objective.premises.add(without, -weight);
                objective.premises.add(premises[output.count - 1], weight.clone());
            }
            objective.add(lit, weight);
            lit
        })
    }
}
