//! Subset sum by Bellman's table, with one bit for each sum.
//!
//! The tables of two halves of the items show how to divide the target between them (Hirschberg), so the
//! subset is found without keeping a table for each item. The tables are plain words, because the inner loop
//! shifts a whole table, which bit-set crates do not offer in place.

use super::{GaveUp, Item, SpendTicks};

/// A table for this target takes 32 MB.
const MAX_TARGET: usize = 1 << 28;
const WORDS_PER_TICK: usize = 2;
const BITS: usize = u64::BITS as usize;

/// Which of `items` together weigh exactly `target`, if any do.
pub fn find_subset(items: &[Item], target: i64, spend: SpendTicks) -> Result<Option<Vec<bool>>, GaveUp> {
    let rest = items.iter().map(|item| item.weight).sum::<i64>() - target;
    let is_inverted = rest < target;
    let smaller = usize::try_from(target.min(rest)).ok().filter(|&sum| sum <= MAX_TARGET).ok_or(GaveUp)?;
    let fitting = items.iter().enumerate().filter(|(_, item)| item.weight <= smaller as i64);
    let mut weights: Vec<_> = fitting.map(|(pos, item)| (item.weight as usize, pos)).collect();
    // With light items first, the reachable sums stay small for longest.
    weights.sort_unstable();
    let mut taken = vec![is_inverted; items.len()];
    let mut tasks = vec![(weights, smaller)];
    while let Some((weights, target)) = tasks.pop() {
        match weights[..] {
            _ if target == 0 => {}
            [(weight, pos)] if weight == target => taken[pos] = !is_inverted,
            [] | [_] => return Ok(None),
            _ => {
                let [one, other] =
                    [0, 1].map(|first| weights.iter().copied().skip(first).step_by(2).collect::<Vec<_>>());
                let Some(part) = divide(&one, &other, target, spend)? else { return Ok(None) };
                tasks.extend([(one, part), (other, target - part)]);
            }
        }
    }
    Ok(Some(taken))
}

/// A weight, and the index of its item.
type IndexedWeight = (usize, usize);

/// A sum of a subset of `one` such that a subset of `other` adds up to the rest of `target`.
fn divide(
    one: &[IndexedWeight],
    other: &[IndexedWeight],
    target: usize,
    spend: SpendTicks,
) -> Result<Option<usize>, GaveUp> {
    let words = target / BITS + 1;
    // The second table is offset so that, read backwards, it has a bit at `target - sum` for each of its
    // sums.
    let (sums, complements) =
        (table(one, 0, words, spend)?, table(other, words * BITS - 1 - target, words, spend)?);
    let common = sums
        .iter()
        .zip(complements.iter().rev())
        .map(|(sums, complements)| sums & complements.reverse_bits());
    let first = common.enumerate().find(|&(_, bits)| bits != 0);
    Ok(first.map(|(word, bits)| word * BITS + bits.trailing_zeros() as usize))
}

/// A table with a bit at `start + sum` for each subset sum of `weights`. `start` must lie in the first word.
fn table(
    weights: &[IndexedWeight],
    start: usize,
    words: usize,
    spend: SpendTicks,
) -> Result<Vec<u64>, GaveUp> {
    let (mut sums, mut largest) = (vec![0_u64; words], start);
    sums[0] = 1 << start;
    for &(weight, _) in weights.iter().take_while(|(weight, _)| weight / BITS < words) {
        largest = largest.saturating_add(weight);
        let (distance, shift) = (weight / BITS, weight % BITS);
        let live = &mut sums[..words.min(largest / BITS + 1)];
        for word in (distance + 1..live.len()).rev() {
            live[word] |=
                live[word - distance] << shift | live[word - distance - 1] >> 1 >> (BITS - 1 - shift);
        }
        live[distance] |= live[0] << shift;
        spend(1 + (live.len() - distance) / WORDS_PER_TICK)?;
    }
    Ok(sums)
}
