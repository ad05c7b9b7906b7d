//! The time, memory and cores that a call may use.

pub(crate) mod budget;
pub(crate) mod deadline;
pub(crate) mod shedding;
pub(crate) mod venue;
