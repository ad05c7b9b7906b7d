//! Encodings of cardinality and linear constraints into clauses.
//!
//! Every encoding only defines fresh variables, so each assignment that meets a constraint extends to a model
//! of its clauses. Sizes are counted in clauses.

mod adder;
mod at_most_one;
mod bdd;
mod cost_bound;
mod counter;
mod digits;
mod gte;
mod levels;
mod linear;
mod relaxation;
mod row;
mod selection;
#[cfg(test)]
mod tests;
mod totalizer;
mod unary;
mod watchdog;

use dashu_int::ops::BitTest;
use posse_problem::{Int, Lit, Term};

use crate::ClauseSink;
pub use cost_bound::CostBound;
pub use counter::Counter;
pub use digits::{Digits, binary_sum, binary_sum_size, unary_sum, unary_sum_size};
pub use linear::{hard_linears, linear};
pub use selection::{estimated_size, select_for_encoding};

/// Adds the clause of those literals that are present; an absent one stands for false.
fn add_present<const N: usize>(sink: &mut dyn ClauseSink, lits: [Option<Lit>; N]) {
    let (mut clause, mut len) = ([Lit::default(); N], 0);
    for lit in lits.into_iter().flatten() {
        clause[len] = lit;
        len += 1;
    }
    sink.add_clause(&clause[..len]);
}

/// The positions of the set bits of a positive number.
fn set_bits(number: &Int) -> impl Iterator<Item = usize> {
    (0..number.bit_len()).filter(|&position| number.bit(position))
}

/// The runs of consecutive terms with equal weights.
fn weight_classes(terms: &[Term]) -> impl DoubleEndedIterator<Item = &[Term]> {
    terms.chunk_by(|a, b| a.weight == b.weight)
}

/// Brings terms into the order that the encodings expect. Equal weights keep their order, because
/// neighbours in a problem tend to be related and are best counted together.
fn heaviest_first(mut terms: Vec<Term>) -> Vec<Term> {
    terms.sort_by(|a, b| b.weight.cmp(&a.weight));
    terms
}
