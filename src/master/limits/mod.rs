//! The time, memory and cores that a call may use.

mod context;
mod deadline;
mod memory;

pub(crate) use context::{Placement, RunContext, TestHooks};
pub(crate) use deadline::Deadline;
pub(crate) use memory::{InstanceSize, MOST_WAITING_WORKERS, MemoryRates, Reservation, SizeClass};
