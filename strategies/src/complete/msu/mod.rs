//! The first core-guided algorithms, from MSUnCore and WBO, with incremental encodings.

mod fu_malik;
mod relaxed;

pub(crate) use fu_malik::FuMalik;
pub(crate) use relaxed::{Msu3, Msu4};
