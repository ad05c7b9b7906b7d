//! Finds optimal hitting sets by solution-improving search on the native cutting-planes solver, for numbers of any
//! size.

use posse_engine::cdcl::{Cdcl, Options};
use posse_engine::{Answer, ClauseSink, SatSolver};
use posse_problem::Int;

use super::{OptimiserCall, Outcome};
use crate::Flow;
use crate::toolkit::linear_bound::LinearBound;
use crate::worker::WithoutSharing;

/// The conflicts in one call of the solver. The shared bounds are read between calls.
const CONFLICT_BUDGET: u64 = 100;

pub(super) struct CuttingPlanesSolver {
    solver: Cdcl,
    /// The upper bound on the objective without its offset.
    bound: LinearBound,
}

impl CuttingPlanesSolver {
    pub(super) fn new(call: &OptimiserCall) -> Flow<Self> {
        let (program, worker) = (call.program, call.worker);
        let options = Options { seed: worker.seed(), ..Options::cutting() };
        let callbacks = Box::new(WithoutSharing(worker.clone()));
        let mut solver =
            Cdcl::new(program.num_columns(), worker.usual_or_shrunk(options, options.shrunk()), callbacks);
        program.log.as_ref().inspect(|&log| solver.set_log(log.clone()));
        for clause in program.clauses().iter() {
            worker.checkpoint()?;
            solver.add_clause(clause);
        }
        for linear in program.linears() {
            worker.checkpoint()?;
            solver.add_linear(linear);
        }
        if let Some((_, set)) = &call.best {
            set.lits().for_each(|lit| solver.set_phase(lit));
        }
        Ok(Self { solver, bound: LinearBound::default() })
    }

    /// Continues the search for about `ticks`. Returns `None` if it has not ended.
    pub(super) fn advance(&mut self, call: &mut OptimiserCall, ticks: u64) -> Flow<Option<Outcome>> {
        let (program, worker) = (call.program, call.worker);
        let tick_limit = self.solver.ticks() + ticks;
        while self.solver.ticks() < tick_limit {
            worker.checkpoint()?;
            if call.is_good_enough() {
                return Ok(Some(Outcome::GoodEnough));
            }
            if let Some(limit) = call.limit() {
                let max_cost = &limit - &program.offset - Int::ONE;
                self.bound.tighten(
                    &mut self.solver,
                    || program.objective.clone(),
                    max_cost,
                    |log| log.cost_below(&limit),
                );
            }
            match self.solver.solve(&[], worker.usual_or_shrunk(CONFLICT_BUDGET, 2)) {
                Answer::Sat => call.accept(self.solver.model(program.num_columns())),
                Answer::Unsat => {
                    let lower = self.bound.limit().map(|max_cost| max_cost + &program.offset + Int::ONE);
                    return Ok(Some(Outcome::Proved(lower)));
                }
                Answer::Unknown => {}
            }
        }
        Ok(None)
    }
}
