//! The strategies that end with a proof, given the time.

#[cfg(test)]
pub(crate) mod bisect;
pub(crate) mod cdcl;
pub(crate) mod clone;
pub(crate) mod cutting_planes;
pub(crate) mod hitting_set;
pub(crate) mod kernel;
pub(crate) mod linear;
pub(crate) mod maxcdcl;
pub(crate) mod maxsatz;
pub(crate) mod meet_in_the_middle;
#[cfg(feature = "mip")]
pub(crate) mod mip;
pub(crate) mod msu;
pub(crate) mod oll;
pub(crate) mod opt_dll;
pub(crate) mod packing;
pub(crate) mod pref_dll;
pub(crate) mod semidefinite;
