//! An upper bound for a knapsack from the number of items in a packing (Martello and Toth).
//!
//! If profits are correlated with weights, the linear relaxation is weak: it takes a fraction of an item more
//! than can fit, or fewer items than a better packing needs. A Lagrange multiplier on the number of items
//! closes that gap.

use super::{GaveUp, Item, SpendTicks};
use crate::weights::count_within;

const TICKS_PER_ITEM: usize = 40;

/// An upper bound on the profit of any packing, given that some packing has the profit `known`.
pub fn upper_bound(items: &[Item], capacity: i64, known: i64, spend: SpendTicks) -> Result<i64, GaveUp> {
    let (mut weights, mut profits): (Vec<_>, Vec<_>) =
        items.iter().map(|item| (item.weight, item.profit)).unzip();
    weights.sort_unstable();
    profits.sort_unstable();
    // A packing has at most `most` items, and needs at least `fewest` to beat `known`.
    let most = count_within(weights.iter(), &capacity);
    let fewest = count_within(profits.iter().rev(), &known) + 1;
    let largest = profits.last().copied().unwrap_or(0);
    let (mut low, mut high, mut upper_bound) = (-largest, largest, i128::from(i64::MAX));
    while low <= high {
        let multiplier = low.midpoint(high);
        let count = if multiplier >= 0 { most } else { fewest };
        let (profit, whole_items) = relaxation(items, capacity, multiplier);
        upper_bound = upper_bound.min(profit + i128::from(multiplier) * count as i128);
        (low, high) = if whole_items >= count { (multiplier + 1, high) } else { (low, multiplier - 1) };
        spend(TICKS_PER_ITEM * items.len())?;
    }
    Ok(upper_bound.max(known.into()) as i64)
}

/// The optimum of the linear relaxation with `multiplier` subtracted from each profit, rounded down, and the
/// number of items that it takes whole.
fn relaxation(items: &[Item], capacity: i64, multiplier: i64) -> (i128, usize) {
    let adjusted = items.iter().map(|item| Item { profit: item.profit - multiplier, ..*item });
    let mut items: Vec<_> = adjusted.filter(|item| item.profit > 0).collect();
    items.sort_unstable_by(Item::by_efficiency);
    let (mut remaining, mut profit) = (capacity, 0);
    for (whole_items, item) in items.iter().enumerate() {
        if item.weight > remaining {
            return (
                profit + i128::from(item.profit) * i128::from(remaining) / i128::from(item.weight),
                whole_items,
            );
        }
        (remaining, profit) = (remaining - item.weight, profit + i128::from(item.profit));
    }
    (profit, items.len())
}
