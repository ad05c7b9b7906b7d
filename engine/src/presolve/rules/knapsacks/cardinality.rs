//! A knapsack's bound from the number of its items (Martello and Toth).
//!
//! Where profits follow weights, the linear relaxation gains by a fraction of one more item than can fit,
//! or one fewer than a better packing needs. A toll on each item, as a Lagrange multiplier, removes that gain.

use super::{GaveUp, Item, Meter};

const TICKS_PER_ITEM: usize = 40;

/// No packing has more profit than this. Some packing has the profit `known`.
pub fn ceiling(items: &[Item], capacity: i64, known: i64, meter: &mut impl Meter) -> Result<i64, GaveUp> {
    let most = longest_within(items.iter().map(|item| item.weight).collect(), Ord::cmp, capacity);
    let fewest = longest_within(items.iter().map(|item| item.profit).collect(), |a, b| b.cmp(a), known) + 1;
    let largest = items.iter().map(|item| item.profit).max().unwrap_or(0);
    let (mut low, mut high, mut ceiling) = (-largest, largest, i128::from(i64::MAX));
    while low <= high {
        let toll = low.midpoint(high);
        let count = if toll >= 0 { most } else { fewest };
        let (profit, whole_items) = relaxation(items, capacity, toll);
        ceiling = ceiling.min(profit + i128::from(toll) * count as i128);
        (low, high) = if whole_items >= count { (toll + 1, high) } else { (low, toll - 1) };
        meter(TICKS_PER_ITEM * items.len())?;
    }
    Ok(ceiling.max(known.into()) as i64)
}

/// How many of `numbers`, in this `order`, add up to at most `limit`.
fn longest_within(mut numbers: Vec<i64>, order: fn(&i64, &i64) -> std::cmp::Ordering, limit: i64) -> usize {
    numbers.sort_unstable_by(order);
    let mut sum = 0;
    let is_within = |number: &&i64| {
        sum += **number;
        sum <= limit
    };
    numbers.iter().take_while(is_within).count()
}

/// The linear relaxation's profit after `toll` on each item, rounded down, and the items that it takes whole.
fn relaxation(items: &[Item], capacity: i64, toll: i64) -> (i128, usize) {
    let tolled = items.iter().map(|item| Item { profit: item.profit - toll, ..*item });
    let mut items: Vec<_> = tolled.filter(|item| item.profit > 0).collect();
    items.sort_unstable_by(Item::by_efficiency);
    let (mut room, mut profit) = (capacity, 0);
    for (whole_items, item) in items.iter().enumerate() {
        if item.weight > room {
            return (
                profit + i128::from(item.profit) * i128::from(room) / i128::from(item.weight),
                whole_items,
            );
        }
        (room, profit) = (room - item.weight, profit + i128::from(item.profit));
    }
    (profit, items.len())
}
