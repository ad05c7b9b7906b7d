//! The branch and cut of HiGHS (Huangfu, Hall, Gottwald and others), for 0-1 programs.
//!
//! HiGHS computes in floating point, so none of its results is trusted. Solutions are checked in integers, and bounds are
//! only estimates.

mod branch_and_cut;
mod handle;
mod program;
#[cfg(test)]
mod tests;

pub use branch_and_cut::{Callbacks, MipSettings};
pub use handle::RunEnd;
pub use program::Program;

pub(crate) fn version() -> String {
    // SAFETY: these take nothing and return constants.
    let [major, minor, patch] = unsafe {
        [highs_sys::Highs_versionMajor(), highs_sys::Highs_versionMinor(), highs_sys::Highs_versionPatch()]
    };
    format!("{major}.{minor}.{patch}")
}
