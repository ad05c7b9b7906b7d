//! Subset sum by Bellman's table, with one bit for each sum.
//!
//! The tables of two halves of the items show how to divide the target between them (Hirschberg), so the
//! subset is found without keeping a table for each item.

use super::{GaveUp, Item, Meter};

/// A table for this target takes 32 MB.
const LARGEST_TARGET: usize = 1 << 28;
const WORDS_PER_TICK: usize = 2;
const BITS: usize = u64::BITS as usize;

/// Which of `items` together weigh exactly `target`, if any do.
pub fn fill(items: &[Item], target: i64, meter: &mut impl Meter) -> Result<Option<Vec<bool>>, GaveUp> {
    let rest = items.iter().map(|item| item.weight).sum::<i64>() - target;
    let is_inverted = rest < target;
    let smaller =
        usize::try_from(target.min(rest)).ok().filter(|&sum| sum <= LARGEST_TARGET).ok_or(GaveUp)?;
    let fitting = items.iter().enumerate().filter(|(_, item)| item.weight <= smaller as i64);
    let mut weights: Vec<_> = fitting.map(|(place, item)| (item.weight as usize, place)).collect();
    // Light items first keep a table short for longest.
    weights.sort_unstable();
    let mut taken = vec![is_inverted; items.len()];
    let mut tasks = vec![(weights, smaller)];
    while let Some((weights, target)) = tasks.pop() {
        match weights[..] {
            _ if target == 0 => {}
            [(weight, place)] if weight == target => taken[place] = !is_inverted,
            [] | [_] => return Ok(None),
            _ => {
                let [one, other] =
                    [0, 1].map(|first| weights.iter().copied().skip(first).step_by(2).collect::<Vec<_>>());
                let Some(part) = divide(&one, &other, target, meter)? else { return Ok(None) };
                tasks.extend([(one, part), (other, target - part)]);
            }
        }
    }
    Ok(Some(taken))
}

/// A weight, and the place of its item.
type Weight = (usize, usize);

/// A sum of some of `one` that some of `other` make up to `target`.
fn divide(
    one: &[Weight],
    other: &[Weight],
    target: usize,
    meter: &mut impl Meter,
) -> Result<Option<usize>, GaveUp> {
    let words = target / BITS + 1;
    // The second table ends at the target, so read backwards it has what each of its sums lacks.
    let (sums, lacks) =
        (table(one, 0, words, meter)?, table(other, words * BITS - 1 - target, words, meter)?);
    let common = sums.iter().zip(lacks.iter().rev()).map(|(sums, lacks)| sums & lacks.reverse_bits());
    let first = common.enumerate().find(|&(_, bits)| bits != 0);
    Ok(first.map(|(word, bits)| word * BITS + bits.trailing_zeros() as usize))
}

/// A bit for `start`, which lies in the first word, plus each sum of some `weights`.
fn table(weights: &[Weight], start: usize, words: usize, meter: &mut impl Meter) -> Result<Vec<u64>, GaveUp> {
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
        meter(1 + (live.len() - distance) / WORDS_PER_TICK)?;
    }
    Ok(sums)
}
