//! The first core-guided algorithms, from MSUnCore and WBO, with incremental encodings.

mod counting;
mod fu_malik;

pub(crate) use counting::{msu3, msu4};
pub(crate) use fu_malik::FuMalik;
