//! One race on many machines.

pub(crate) mod assistant;
pub(crate) mod courier;
