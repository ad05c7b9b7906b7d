//! The integer types of table cells. A narrower type lets larger tables fit the memory.

use std::ops::Sub;

use super::INFINITE;

/// An unsigned integer whose highest value stands for infinity.
pub trait Cell: Copy + Ord + Default + Sub<Output = Self> + Into<u64> + TryFrom<u64> {
    /// Infinity.
    const TOP: Self;

    /// The sum, which saturates.
    #[must_use]
    fn plus(self, other: Self) -> Self;

    /// `cost`, or infinity if it does not fit.
    fn narrow(cost: u64) -> Self {
        Self::try_from(cost).unwrap_or(Self::TOP)
    }

    /// The same cost in 64 bits, where infinity is [`INFINITE`].
    #[inline]
    fn widen(self) -> u64 {
        if self == Self::TOP { INFINITE } else { self.into() }
    }
}

macro_rules! cells {
    ($($int:ty)*) => {$(
        impl Cell for $int {
            const TOP: Self = Self::MAX;

            #[inline]
            fn plus(self, other: Self) -> Self {
                self.saturating_add(other)
            }
        }
    )*};
}

cells!(u16 u32 u64);
