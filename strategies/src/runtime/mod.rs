//! What workers run on: permits for the cores, the memory gauge, and a lock that tolerates running out of memory.

mod cgroup;
pub(crate) mod lock;
pub(crate) mod memory;
pub(crate) mod permits;
