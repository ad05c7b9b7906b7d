//! Who works, and with what share of the time.

pub(crate) mod coach;
pub(crate) mod countdown;
pub(crate) mod plan;
pub(crate) mod roster;
pub(crate) mod shares;
pub(crate) mod steering;
