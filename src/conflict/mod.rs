//! Minimal sets of literals that cannot hold together. Explanations and failed assumptions both rest on these.

mod oracle;
mod relaxation;
mod rotation;
mod selection;
mod shrink;
mod turn;

pub(crate) use oracle::{Oracle, Verdict};
pub(crate) use shrink::{Core, shrink};
