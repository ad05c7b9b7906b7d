//! The counters that charge for a core's further true literals.
//!
//! A counter's output for `k` enters the objective only when its output for `k - 1` has been in a
//! core, and with the weight that the core took, so counters grow no further than the search needs.

use posse_engine::encode::Counter;
use posse_problem::{Int, Lit};
use rustc_hash::FxHashMap;

use crate::oracle::Oracle;
use crate::reformulation::{Core, Reformulation};
use crate::{Flow, Worker, options};

/// The output of a counter that is true when `count` of its inputs are.
#[derive(Clone, Copy)]
struct Output {
    counter: usize,
    count: usize,
}

/// All counters, and the cores that wait for theirs.
#[derive(Default)]
pub(super) struct Sums {
    counters: Vec<Counter>,
    outputs: FxHashMap<Lit, Output>,
    pending: Vec<Core>,
}

impl Sums {
    /// Notes a core that has been paid for.
    pub(super) fn take_core(&mut self, core: Core) {
        self.pending.push(core);
    }

    pub(super) fn pending(&self) -> usize {
        self.pending.len()
    }

    /// Gives the objective back what the waiting cores took beyond what they paid.
    pub(super) fn count_pending(
        &mut self,
        worker: &Worker,
        oracle: &mut Oracle,
        objective: &mut Reformulation,
    ) -> Flow {
        for Core { lits: core, weight } in std::mem::take(&mut self.pending) {
            for lit in &core {
                if let Some(&Output { counter, count }) = self.outputs.get(lit) {
                    self.charge(Output { counter, count: count + 1 }, &weight, oracle, objective);
                }
            }
            if core.len() > 1 {
                self.counters.push(Counter::new(&core));
                self.exhaust(self.counters.len() - 1, &weight, worker, oracle, objective)?;
            }
        }
        Ok(())
    }

    /// Pays for a new counter's outputs for as long as a short call shows that they must be true
    /// (Ansótegui, Bonet, Gabàs and Levy), and charges for the next.
    fn exhaust(
        &mut self,
        counter: usize,
        weight: &Int,
        worker: &Worker,
        oracle: &mut Oracle,
        objective: &mut Reformulation,
    ) -> Flow {
        let conflicts = worker.option(&options::EXHAUST).into();
        for count in 2.. {
            let Some(lit) = self.charge(Output { counter, count }, weight, oracle, objective) else { break };
            if conflicts == 0 || !oracle.refutes(&[!lit], worker.limit(conflicts, 2))? {
                break;
            }
            oracle.learn(&[lit]);
            objective.pay(&[lit], weight, 1);
            worker.raise_lower_bound(objective.lower())?;
        }
        Ok(())
    }

    /// Adds `weight` to an output, unless the counter has too few inputs to reach it.
    fn charge(
        &mut self,
        output: Output,
        weight: &Int,
        oracle: &mut Oracle,
        objective: &mut Reformulation,
    ) -> Option<Lit> {
        let counter = &mut self.counters[output.counter];
        (output.count <= counter.inputs()).then(|| {
            let lit = counter.at_least(oracle, output.count);
            if self.outputs.insert(lit, output).is_none() {
                oracle.solver().freeze(lit.var());
            }
            objective.add(lit, weight);
            lit
        })
    }
}
