//! Running the workers of one race.

pub(crate) mod chores;
pub(crate) mod race;
pub(crate) mod team;
pub(crate) mod thread;
