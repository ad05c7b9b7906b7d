//! What the strategies that use the engine's LP solver have in common.

mod branching;
mod objective;
mod relaxation;

pub(crate) use branching::{Branch, Pseudocosts, StrongBranching};
pub(crate) use objective::ScaledObjective;
pub(crate) use relaxation::LpRelaxation;
