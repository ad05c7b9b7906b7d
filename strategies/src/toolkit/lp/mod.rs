//! What the strategies that use the engine's LP solver have in common.

mod branching;
mod conflicts;
mod objective;
pub(crate) mod products;
mod relaxation;
mod root;

use posse_engine::lp::{Lp, Status};

use crate::{Flow, Worker};
pub(crate) use branching::{Branch, Pseudocosts, StrongBranching};
pub(crate) use conflicts::BinaryConflicts;
pub(crate) use objective::ScaledObjective;
pub(crate) use relaxation::LpRelaxation;
pub(crate) use root::RootSolver;

/// The simplex's work between two checkpoints, which takes about a millisecond.
pub(crate) const WORK_PER_CHECKPOINT: u64 = 300_000;

/// Lets the simplex work on `lp` until the `worker`'s next checkpoint.
pub(crate) fn solve_until_checkpoint(lp: &mut Lp, worker: &Worker) -> Flow<Status> {
    let before = lp.work();
    let status = lp.solve(f64::INFINITY, WORK_PER_CHECKPOINT);
    worker.spend(Lp::NANOSECONDS_PER_WORK * (lp.work() - before))?;
    Ok(status)
}
