//! Which linear constraints are worth their clauses, for a solver that can also propagate them as they are.
//!
//! An encoding's variables name partial sums, which shortens learned clauses and proofs. A large one
//! costs more time and memory than that gains (Abío and Stuckey).

use dashu_int::ops::BitTest;
use posse_problem::{Int, Linear};

use super::adder::Adder;

/// For each of `linears`, whether to encode it. Those with the fewest clauses for a term go first, until
/// about `budget` clauses are spent. Constraints that are alike in that are treated alike, so the two
/// sides of an equality stay together if they can.
pub fn select_for_encoding<'a>(linears: impl Iterator<Item = &'a Linear>, budget: usize) -> Vec<bool> {
    let mut totals = [0_usize; usize::BITS as usize + 1];
    let classify = |linear: &Linear| {
        let size = estimated_size(linear);
        let class = (size / linear.terms().len().max(1)).bit_len();
        totals[class] = totals[class].saturating_add(size);
        class
    };
    let classes: Vec<_> = linears.map(classify).collect();
    let spend = |left: &mut usize, &total: &usize| left.checked_sub(total).map(|rest| *left = rest);
    let affordable = totals.iter().scan(budget, spend).count();
    classes.into_iter().map(|class| class < affordable).collect()
}

/// Roughly the clauses of an encoding that propagates well, without the work of planning it: a few for
/// each term and each sum that matters, or else a totalizer in place of each column of adders.
pub fn estimated_size(linear: &Linear) -> usize {
    let terms = linear.terms();
    let sums = (linear.slack() + Int::ONE).min(linear.degree().clone());
    let unary = usize::try_from(sums).map_or(usize::MAX, |sums| sums.saturating_mul(2 * terms.len()));
    unary.min(Adder::size(terms) * terms.len().bit_len() / 2)
}
