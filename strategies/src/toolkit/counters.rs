//! The counters that charge for a core's further true literals.
//!
//! A counter's output for `k` enters the objective only when its output for `k - 1` has been in a
//! core, and with the weight that the core took, so counters grow no further than the search needs.

use posse_engine::encode::Counter;
use posse_problem::{Int, Lit};
use rustc_hash::FxHashMap;

use crate::toolkit::cores::Refuter;
use crate::toolkit::reformulation::Reformulation;

/// The output of a counter that is true when `count` of its inputs are.
#[derive(Clone, Copy)]
pub(crate) struct Output {
    pub(crate) counter: usize,
    pub(crate) count: usize,
}

/// All counters of one SAT solver.
#[derive(Default)]
pub(crate) struct Counters {
    counters: Vec<Counter>,
    outputs: FxHashMap<Lit, Output>,
}

impl Counters {
    /// The number of a new counter of `lits`.
    pub(crate) fn open(&mut self, lits: &[Lit]) -> usize {
        self.counters.push(Counter::new(lits));
        self.counters.len() - 1
    }

    /// Passes the `weight` that a core took from the outputs among `lits` on to the next ones, and returns the last of those.
    pub(crate) fn pass_on(
        &mut self,
        lits: &[Lit],
        weight: &Int,
        refuter: &mut impl Refuter,
        objective: &mut Reformulation,
    ) -> Option<Lit> {
        let mut next = None;
        for lit in lits {
            if let Some(&Output { counter, count }) = self.outputs.get(lit) {
                next = self.charge(Output { counter, count: count + 1 }, weight, refuter, objective);
            }
        }
        next
    }

    /// Adds `weight` to an output, unless the counter has too few inputs to reach it.
    pub(crate) fn charge(
        &mut self,
        output: Output,
        weight: &Int,
        refuter: &mut impl Refuter,
        objective: &mut Reformulation,
    ) -> Option<Lit> {
        let counter = &mut self.counters[output.counter];
        (output.count <= counter.inputs()).then(|| {
            let lit = counter.at_least(&mut refuter.definitions(), output.count);
            if self.outputs.insert(lit, output).is_none() {
                refuter.sat().freeze(lit.var());
            }
            objective.add(lit, weight);
            lit
        })
    }
}
