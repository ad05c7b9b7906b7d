//! Optimal hitting sets by cutting planes, for numbers of any size.

use posse_engine::cdcl::{Cdcl, Options};
use posse_engine::{Answer, ClauseSink, SatSolver};
use posse_problem::Int;

use super::{End, Quest};
use crate::Flow;
use crate::toolkit::linear_bound::LinearBound;
use crate::worker::WithoutSharing;

/// Conflicts between two looks at the shared bounds.
const STRETCH: u64 = 100;

/// A search in progress.
pub(super) struct Cutting {
    solver: Cdcl,
    /// The upper bound on the objective without its offset.
    bound: LinearBound,
}

impl Cutting {
    pub(super) fn new(quest: &Quest) -> Flow<Self> {
        let (program, worker) = (quest.program, quest.worker);
        let options = Options { seed: worker.seed(), ..Options::cutting() };
        let link = Box::new(WithoutSharing(worker.clone()));
        let mut solver = Cdcl::new(program.width(), worker.limit(options, options.shrunk()), link);
        for clause in program.clauses().iter() {
            worker.checkpoint()?;
            solver.add_clause(clause);
        }
        for linear in program.linears() {
            worker.checkpoint()?;
            solver.add_linear(linear);
        }
        if let Some((_, set)) = &quest.best {
            set.lits().for_each(|lit| solver.set_phase(lit));
        }
        Ok(Self { solver, bound: LinearBound::default() })
    }

    /// Goes on for about so many `ticks`.
    pub(super) fn advance(&mut self, quest: &mut Quest, ticks: u64) -> Flow<Option<End>> {
        let (program, worker) = (quest.program, quest.worker);
        let last_tick = self.solver.ticks() + ticks;
        while self.solver.ticks() < last_tick {
            worker.checkpoint()?;
            if quest.has_enough() {
                return Ok(Some(End::Enough));
            }
            if let Some(limit) = quest.limit() {
                let max_cost = limit - program.offset() - Int::ONE;
                self.bound.tighten(&mut self.solver, || program.objective().to_vec(), max_cost);
            }
            match self.solver.solve(&[], worker.limit(STRETCH, 2)) {
                Answer::Sat => quest.take(self.solver.model(program.width())),
                Answer::Unsat => {
                    let lower = self.bound.limit().map(|max_cost| max_cost + program.offset() + Int::ONE);
                    return Ok(Some(End::Proved(lower)));
                }
                Answer::Unknown => {}
            }
        }
        Ok(None)
    }
}
