//! Encodings of cardinality and linear constraints into clauses.
//!
//! Every encoding only defines fresh variables, so each assignment that meets a constraint extends to a model
//! of its clauses. Sizes are counted in clauses.
//!
//! If the sink has a proof log, each variable is defined there as "this sum reaches that threshold", and each clause follows
//! from the sum of those definitions (Gocht, Martins, Nordström and Oertel). Encodings whose variables have no such meaning
//! are then not chosen: the odd-even merge, the watchdog on weights, and rescaled levels.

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
use crate::proof::{Log, Name, Pol, unweighted};
pub use cost_bound::CostBound;
pub use counter::Counter;
pub use digits::{Digits, binary_sum, binary_sum_size, unary_sum, unary_sum_size};
pub use linear::{hard_linears, linear};
pub use selection::{estimated_size, select_for_encoding};

/// A literal of a clause, where `None` stands for false, and whether the encoding has defined its variable.
type ClauseLit = (Option<Lit>, bool);

/// Adds the clause of those literals that are present. It follows from the definitions of the encoding's own variables.
fn add_present<const N: usize>(sink: &mut dyn ClauseSink, lits: [ClauseLit; N]) {
    let (mut clause, mut len) = ([Lit::default(); N], 0);
    for lit in lits.iter().filter_map(|lit| lit.0) {
        clause[len] = lit;
        len += 1;
    }
    if let Some(log) = sink.log() {
        log.clause_from(&clause[..len], &definitions(log, &lits));
    }
    sink.add_clause(&clause[..len]);
}

/// The sum of what the definitions say if all of `lits` are false.
fn definitions(log: &Log, lits: &[ClauseLit]) -> Pol {
    Pol::sum(
        lits.iter().filter_map(|&(lit, is_defined)| Some((log.definition(!lit.filter(|_| is_defined)?), 1))),
    )
}

/// Adds `clause`, which follows by propagating `hints`.
fn add_implied(sink: &mut dyn ClauseSink, clause: &[Lit], hints: &[Name]) {
    if let Some(log) = sink.log() {
        log.rup(clause, hints);
    }
    sink.add_clause(clause);
}

/// A new literal. In a proof, it is true exactly if `sum` reaches `threshold`.
fn new_threshold(sink: &mut dyn ClauseSink, sum: Name, threshold: impl Into<Int>) -> Lit {
    let lit = sink.new_lit();
    if let Some(log) = sink.log() {
        log.define(lit, sum, threshold);
    }
    lit
}

/// A new literal. In a proof, it is true exactly if one of `lits` is.
fn new_disjunction(sink: &mut dyn ClauseSink, lits: &[Lit]) -> Lit {
    let sum = logged(sink, |log| log.sum(unweighted(lits), &[]));
    new_threshold(sink, sum, 1)
}

/// What `step` logs, if the sink has a proof log.
fn logged(sink: &dyn ClauseSink, step: impl FnOnce(&Log) -> Name) -> Name {
    sink.log().map_or(Name::TRIVIAL, step)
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
