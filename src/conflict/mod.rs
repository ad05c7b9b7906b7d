//! Minimal sets of literals that cannot hold together. Explanations and failed assumptions both rest on these.

mod oracle;
mod rotation;
mod shrink;

pub(crate) use oracle::{Oracle, Verdict};
pub(crate) use shrink::{Core, shrink};
