//! Selects the linear constraints that are worth encoding, for a solver that can also propagate them
//! natively.
//!
//! An encoding's variables stand for partial sums, which shortens learned clauses and proofs. But a large
//! encoding costs more time and memory than that saves (Abío and Stuckey).

use dashu_int::ops::BitTest;
use posse_problem::{Int, Linear};

use super::adder::Adder;
use crate::weights::count_within;

/// For each of `linears`, whether to encode it. Constraints are grouped by their clauses per term, rounded to
/// a power of two, and whole groups are taken from the cheapest while they fit `budget`. So the two sides of
/// an equality usually get the same answer.
pub fn select_for_encoding<'a>(linears: impl Iterator<Item = &'a Linear>, budget: usize) -> Vec<bool> {
    let mut totals = [0_usize; usize::BITS as usize + 1];
    let classify = |linear: &Linear| {
        let size = estimated_size(linear);
        let group = (size / linear.terms().len().max(1)).bit_len();
        totals[group] += size;
        group
    };
    let groups: Vec<_> = linears.map(classify).collect();
    let affordable = count_within(totals.iter(), &budget);
    groups.into_iter().map(|group| group < affordable).collect()
}

/// Estimates the clauses of an encoding that propagates well, without planning it. The estimate is two
/// clauses for each term and each partial sum that matters, or the size of a watchdog if that is less.
pub fn estimated_size(linear: &Linear) -> usize {
    let terms = linear.terms();
    let sums = (linear.slack() + Int::ONE).min(linear.degree().clone());
    let unary = usize::try_from(sums).map_or(usize::MAX, |sums| sums.saturating_mul(2 * terms.len()));
    unary.min(Adder::size(terms) * terms.len().bit_len() / 2)
}
