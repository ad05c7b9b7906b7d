//! Branch and cut: HiGHS finds the solutions, and Posse's exact branch and cut proves the best one optimal.
//!
//! 1. The workers' shared relaxation gives reduced-cost fixings. It must have been solved by a simplex, because HiGHS
//!    cannot pause during its own root LP, and should not start on one that is too hard.
//! 2. HiGHS solves subproblems in which only the variables with the smallest reduced costs are free (the core problems of
//!    Balas and Zemel). Their optimum is often the true one, and then fixes most other variables.
//! 3. HiGHS's branch and cut receives the other workers' solutions as it runs, and restarts when they have fixed
//!    enough variables. Its bounds are only estimates.
//! 4. When HiGHS has ended, the exact search starts from the incumbent and the fixings.

mod callbacks;
mod cliques;
mod formulation;
mod products;
mod rows;

use std::time::Duration;

use posse_engine::highs::{MipSettings, Program, RunEnd};
use posse_problem::Lit;

use self::callbacks::HighsCallbacks;
use super::cutting_planes;
use crate::exchange::{Evidence, Fact};
use crate::toolkit::lp::RootSolver;
use crate::{Flow, Worker, options};

/// Kernels double in size, as long as at most one in this many of the free variables is in the kernel.
const MIN_VARS_PER_KERNEL_VAR: usize = 4;
/// HiGHS gives up on a kernel after this many callbacks.
const KERNEL_CALLBACKS: usize = 2000;

/// The strategy `mip`.
pub(crate) fn search(worker: &Worker) -> Flow {
    worker.set_activity("formulating");
    let program = formulation::formulate(worker)?;
    let root = RootSolver::simplex_only().advance(Duration::MAX, worker)?.expect("the time does not end");
    let units = HighsSearch { worker, program, callbacks: HighsCallbacks::new(worker, &root) }.run()?;
    // The fixings by reduced costs are exact, but not logged.
    cutting_planes::exact_branch_and_cut(worker, if worker.log().is_some() { &[] } else { &units })
}

/// The steps in which HiGHS takes part.
struct HighsSearch<'a> {
    worker: &'a Worker,
    program: Program,
    callbacks: HighsCallbacks<'a>,
}

impl HighsSearch<'_> {
    /// Runs until HiGHS has nothing more to try. Returns the literals that have been fixed exactly.
    fn run(mut self) -> Flow<Vec<Lit>> {
        self.callbacks.apply_units(&mut self.program);
        let mut size = self.worker.usual_or_shrunk(256, 1);
        while size * MIN_VARS_PER_KERNEL_VAR <= self.program.free_vars() && self.solve_kernel(size)? {
            size *= 2;
        }
        loop {
            self.worker.set_activity("branch and cut");
            match self.program.branch_and_cut(&settings(self.worker), &mut self.callbacks) {
                RunEnd::Stopped => self.worker.checkpoint()?,
                RunEnd::Finished => break self.worker.publish(Fact::Refutation, Evidence::Estimate)?,
                RunEnd::Failed => break,
            }
            self.callbacks.apply_units(&mut self.program);
        }
        Ok(self.callbacks.into_units())
    }

    /// Seeks solutions in which only the `size` variables of least reduced cost are free. Returns false if that
    /// was so hard that a larger kernel is not worth trying.
    fn solve_kernel(&mut self, size: usize) -> Flow<bool> {
        let mut kernel = self.program.clone();
        let costly = self.callbacks.root.certificate.terms.iter().map(|&(_, lit)| !lit);
        let free = costly.filter(|&lit| self.program.is_free(lit.var()));
        free.take(self.program.free_vars() - size).for_each(|lit| kernel.fix(lit));
        // Most reduced costs may be zero, and then tell no variables apart.
        if kernel.free_vars() > size {
            return Ok(true);
        }
        self.worker.set_activity(format!("solving a kernel of {} variables", kernel.free_vars()));
        self.callbacks.kernel_budget = Some(self.worker.usual_or_shrunk(KERNEL_CALLBACKS, 6));
        kernel.branch_and_cut(&settings(self.worker), &mut self.callbacks);
        let was_easy = self.callbacks.kernel_budget.take() != Some(0);
        self.callbacks.apply_units(&mut self.program);
        self.worker.checkpoint()?;
        Ok(was_easy)
    }
}

fn settings(worker: &Worker) -> MipSettings {
    MipSettings {
        cutoff: callbacks::cutoff(&worker.bounds()),
        seed: worker.seed(),
        sub_mips: worker.is_on(&options::SUB_MIPS),
        strong_branching: worker.option(&options::STRONG_BRANCHING) as u8,
    }
}
