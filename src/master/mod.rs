//! The master: everything between a call of the solver and its workers.
//!
//! It has four layers, and each uses only those before it.
//!
//! | layer | its job |
//! |---|---|
//! | [`limits`] | The clock, the memory and the cores |
//! | [`scheduler`] | Deciding who runs, with what share of the time |
//! | [`portfolio`] | The workers on one instance, and their exchange |
//! | [`pipeline`] | Normalising, presolve, features, searching the parts, and checking the answer |

pub(crate) mod limits;
pub(crate) mod pipeline;
pub(crate) mod portfolio;
pub(crate) mod scheduler;

pub(crate) use limits::Deadline;
