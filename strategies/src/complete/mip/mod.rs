//! Branch and cut by HiGHS, as a member of the race.
//!
//! The linear relaxation comes first. It can be paused at every pivot, its bound and its reduced-cost
//! fixings are exact at any size of numbers, and a problem whose relaxation is out of reach never
//! gets to the parts of HiGHS that do not call back. Then come kernels, the few variables with the
//! least reduced costs (as the cores of Balas and Zemel): their optimum is often the true one, and
//! fixes most of the rest. Branch and cut takes the others' solutions as it runs, and starts again
//! when they have fixed enough variables.

mod cliques;
mod envoy;
mod formulation;
mod products;
mod rows;

use posse_engine::highs::{End, Program, Relaxation, Search};

use self::envoy::{Envoy, Kernel};
use crate::{Flow, Halt, Strategy, Worker, options};

/// Kernels double in size, up to this part of the program.
const KERNEL_PART: usize = 4;
/// A kernel that HiGHS has not solved after so many callbacks is no short cut.
const KERNEL_POLLS: usize = 2000;

/// The strategy `mip`.
pub(crate) struct Mip;

impl Strategy for Mip {
    fn search(&self, worker: &Worker) -> Flow {
        worker.set_activity("formulating");
        let program = formulation::formulate(worker)?;
        let mut run = Run { worker, program, relaxation: Relaxation::default(), envoy: Envoy::new(worker) };
        run.solve_root()?;
        let mut size = worker.limit(256, 1);
        while size * KERNEL_PART <= run.program.free_vars() && run.solve_kernel(size)? {
            size *= 2;
        }
        run.branch_and_cut()
    }
}

struct Run<'a> {
    worker: &'a Worker,
    program: Program,
    relaxation: Relaxation,
    envoy: Envoy<'a>,
}

impl Run<'_> {
    fn solve_root(&mut self) -> Flow {
        let worker = self.worker;
        worker.set_activity("solving the relaxation");
        self.envoy.fix(&mut self.program);
        let pivot = self.program.pivot_work();
        if let Some(root) = self.relaxation.solve(&self.program, &mut || worker.spend(pivot).is_err()) {
            let rounded = root.values.iter().map(|&value| value > 0.5).collect();
            if self.program.is_feasible(&rounded) {
                worker.offer(&rounded);
            }
            worker.raise_lower_bound(&root.bound().into())?;
            self.envoy.root = Some((root, 0));
        }
        self.envoy.fix(&mut self.program);
        worker.checkpoint()
    }

    /// Solves the program under the fixings for a trial bound that leaves `size` variables free. False
    /// if a larger kernel has no prospects.
    fn solve_kernel(&mut self, size: usize) -> Flow<bool> {
        let Some((root, _)) = &self.envoy.root else { return Ok(false) };
        let Some(trial) = root.trial_bound(size) else { return Ok(true) };
        let mut kernel = self.program.clone();
        root.fixings(trial).for_each(|lit| _ = kernel.fix(lit));
        self.worker.set_activity(format!("solving a kernel of {} variables", kernel.free_vars()));
        self.envoy.kernel = Some(Kernel { ceiling: trial, polls_left: self.worker.limit(KERNEL_POLLS, 6) });
        let end = kernel.solve(&search(self.worker), &mut self.envoy).end;
        let was_easy = self.envoy.kernel.take().is_some_and(|kernel| kernel.polls_left > 0);
        if end == End::Proved {
            self.worker.raise_lower_bound(&trial.into())?;
        }
        self.envoy.fix(&mut self.program);
        self.worker.checkpoint()?;
        Ok(was_easy)
    }

    fn branch_and_cut(&mut self) -> Flow {
        loop {
            self.worker.set_activity("branch and cut");
            match self.program.solve(&search(self.worker), &mut self.envoy).end {
                End::Proved => return self.worker.settle(),
                End::Unproved => return Err(Halt::Declined("HiGHS has lost its accuracy".into())),
                End::Stopped => self.worker.checkpoint()?,
            }
            self.solve_root()?;
        }
    }
}

fn search(worker: &Worker) -> Search<'static> {
    Search {
        start: None,
        below: envoy::cutoff(&worker.bounds()),
        seed: worker.role().seed,
        sub_mips: worker.is_on(&options::SUB_MIPS),
        strong_branching: worker.option(&options::STRONG_BRANCHING) as u8,
    }
}
