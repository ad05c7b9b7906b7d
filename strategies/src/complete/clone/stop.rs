//! The ways in which a search ends early.

use posse_engine::buckets::Unfit;

use crate::Halt;

/// Why a search ends without a proof.
pub(super) enum Stop {
    /// The round's work is used up.
    Spent,
    Halt(Halt),
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

impl From<Unfit> for Halt {
    fn from(unfit: Unfit) -> Self {
        Self::Declined(unfit.0.into())
    }
}
