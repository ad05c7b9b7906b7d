//! What runs a strategy: its worker, its turns on the cores, and the counts of its work and memory.

pub(crate) mod lock;
pub(crate) mod memory;
pub(crate) mod meter;
pub(crate) mod permits;
pub(crate) mod worker;
