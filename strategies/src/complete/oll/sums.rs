//! The cores that wait for their counters.

use posse_problem::Int;

use crate::toolkit::counters::{Counters, Output};
use crate::toolkit::oracle::Oracle;
use crate::toolkit::reformulation::{Core, Reformulation};
use crate::{Flow, Worker, options};

/// All counters, and the cores that wait for theirs.
#[derive(Default)]
pub(super) struct Sums {
    counters: Counters,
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
            self.counters.pass_on(&core, &weight, oracle, objective);
            if core.len() > 1 {
                let counter = self.counters.open(&core);
                self.exhaust(counter, &weight, worker, oracle, objective)?;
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
            let Some(lit) = self.counters.charge(Output { counter, count }, weight, oracle, objective) else {
                break;
            };
            if conflicts == 0 || !oracle.refutes(&[!lit], worker.limit(conflicts, 2))? {
                break;
            }
            oracle.learn(&[lit]);
            objective.pay(&[lit], weight, 1);
            worker.raise_lower_bound(objective.lower())?;
        }
        Ok(())
    }
}
