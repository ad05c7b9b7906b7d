//! What this build of Posse contains.

/// The cargo features that are built in.
pub const FEATURES: &[&str] = &[
    #[cfg(feature = "mip")]
    "mip",
    #[cfg(feature = "mpi")]
    "mpi",
    #[cfg(feature = "rustsat")]
    "rustsat",
];

/// The name and version of each SAT and MIP solver that is built in.
pub fn back_ends() -> Vec<String> {
    posse_engine::back_ends()
}
