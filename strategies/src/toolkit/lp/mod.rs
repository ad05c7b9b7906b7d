//! What the strategies that use the engine's LP solver have in common.

mod branching;
mod conflicts;
mod objective;
pub(crate) mod products;
mod relaxation;
mod root;

pub(crate) use branching::{Branch, Pseudocosts, StrongBranching};
pub(crate) use conflicts::BinaryConflicts;
pub(crate) use objective::ScaledObjective;
pub(crate) use relaxation::LpRelaxation;
pub(crate) use root::RootSolver;

/// The simplex's work between two checkpoints, which takes about a millisecond.
pub(crate) const WORK_PER_CHECKPOINT: u64 = 300_000;
