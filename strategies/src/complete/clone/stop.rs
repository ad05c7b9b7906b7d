//! The ways in which a search ends early.

use posse_engine::buckets::Unsupported;

use crate::Halt;

/// Why a search ends without a proof.
pub(super) enum Stop {
    /// The round's work is used up.
    WorkLimit,
    /// The whole strategy must end.
    Halt(Halt),
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

impl From<Unsupported> for Halt {
    fn from(unsupported: Unsupported) -> Self {
        Self::Declined(unsupported.0.into())
    }
}
