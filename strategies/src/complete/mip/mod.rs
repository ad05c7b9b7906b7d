//! Branch and cut: HiGHS finds the solutions, and Posse's exact branch and cut proves the best one optimal.
//!
//! 1. The LP relaxation gives a bound and reduced-cost fixings, both derived exactly from its duals. It can pause
//!    at every pivot, so a problem whose relaxation is too hard never reaches the parts of HiGHS that cannot pause.
//! 2. Kernel search solves subproblems in which only the variables with the smallest reduced costs are free (the
//!    core problems of Balas and Zemel). Their optimum is often the true one, and then fixes most other variables.
//! 3. HiGHS's branch and cut receives the other workers' solutions as it runs, and restarts when they have fixed
//!    enough variables. Its bounds are only estimates.
//! 4. When HiGHS has ended, the exact search starts from the incumbent and the fixings.

mod callbacks;
mod cliques;
mod formulation;
mod products;
mod rows;

use posse_engine::highs::{HighsLp, MipSettings, Program, RunEnd};
use posse_problem::Lit;

use self::callbacks::HighsCallbacks;
use super::cutting_planes;
use crate::exchange::{Evidence, Fact};
use crate::{Flow, Strategy, Worker, options};

/// Kernels double in size, as long as at most one in this many of the free variables is in the kernel.
const MIN_VARS_PER_KERNEL_VAR: usize = 4;
/// HiGHS gives up on a kernel after this many callbacks.
const KERNEL_CALLBACKS: usize = 2000;

/// The strategy `mip`.
pub(crate) struct Mip;

impl Strategy for Mip {
    fn search(&self, worker: &Worker) -> Flow {
        worker.set_activity("formulating");
        let program = formulation::formulate(worker)?;
        let (relaxation, callbacks) = (HighsLp::default(), HighsCallbacks::new(worker));
        let units = HighsSearch { worker, program, relaxation, callbacks }.run()?;
        // The fixings by the duals of HiGHS are exact, but not logged.
        cutting_planes::exact_branch_and_cut(worker, if worker.log().is_some() { &[] } else { &units })
    }
}

/// The steps in which HiGHS takes part.
struct HighsSearch<'a> {
    worker: &'a Worker,
    program: Program,
    relaxation: HighsLp,
    callbacks: HighsCallbacks<'a>,
}

impl HighsSearch<'_> {
    /// Runs until HiGHS has nothing more to try. Returns the literals that have been fixed exactly.
    fn run(mut self) -> Flow<Vec<Lit>> {
        self.solve_root()?;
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
            self.solve_root()?;
        }
        Ok(self.callbacks.into_units())
    }

    fn solve_root(&mut self) -> Flow {
        let worker = self.worker;
        worker.set_activity("solving the relaxation");
        self.callbacks.apply_units(&mut self.program);
        let pivot = self.program.pivot_work();
        if let Some(root) = self.relaxation.solve(&self.program, &mut || worker.spend(pivot).is_err()) {
            let rounded = root.values.iter().map(|&value| value > 0.5).collect();
            if self.program.is_feasible(&rounded) {
                worker.offer(&rounded);
            }
            worker.publish(Fact::LowerBound(&root.bound().into()), Evidence::Exact)?;
            self.callbacks.root = Some((root, 0));
        }
        self.callbacks.apply_units(&mut self.program);
        worker.checkpoint()
    }

    /// Seeks solutions in which only the `size` variables of least reduced cost are free. Returns false if that
    /// was so hard that a larger kernel is not worth trying.
    fn solve_kernel(&mut self, size: usize) -> Flow<bool> {
        let Some((root, _)) = &self.callbacks.root else { return Ok(false) };
        let Some(trial) = root.trial_bound(size) else { return Ok(true) };
        let mut kernel = self.program.clone();
        root.fixings(trial).for_each(|lit| kernel.fix(lit));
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
