//! The items of a knapsack.

use std::cmp::Ordering;
use std::ops::{Add, Mul};

/// One item, or the sum of several. Taking one out is adding its negative.
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub struct Item {
    pub weight: i64,
    pub profit: i64,
}

impl Item {
    /// Orders items by decreasing profit per weight, and equally efficient ones by increasing weight.
    pub fn by_efficiency(&self, other: &Self) -> Ordering {
        let (own, theirs) = (product(self.profit, other.weight), product(other.profit, self.weight));
        theirs.cmp(&own).then(self.weight.cmp(&other.weight))
    }

    /// Whether the profit would reach `goal` if weight were added or removed, at the efficiency of `rate`,
    /// until it equals `capacity`.
    #[inline]
    pub fn may_reach(self, goal: i64, capacity: i64, rate: Self) -> bool {
        product(capacity - self.weight, rate.profit) >= product(goal - self.profit, rate.weight)
    }
}

#[inline]
fn product(one: i64, other: i64) -> i128 {
    i128::from(one) * i128::from(other)
}

impl Add for Item {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { weight: self.weight + other.weight, profit: self.profit + other.profit }
    }
}

impl Mul<i64> for Item {
    type Output = Self;

    fn mul(self, times: i64) -> Self {
        Self { weight: self.weight * times, profit: self.profit * times }
    }
}
