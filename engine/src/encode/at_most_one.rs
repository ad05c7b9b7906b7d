//! Chen's product encoding of at-most-one. The literals are laid out in a grid, and each implies a variable
//! for its row and one for its column. At most one row and at most one column may then be true.
//!
//! It takes about two clauses for each literal, and propagates fully.

use posse_problem::Lit;

use super::relaxation::RelaxationLits;
use crate::ClauseSink;

/// Up to this many literals, the pairwise encoding is used. It is hardly larger, and adds no variables.
const MAX_PAIRWISE: usize = 8;

/// Requires that at most one of `lits` is true.
pub fn at_most_one(sink: &mut dyn ClauseSink, lits: &[Lit], relaxation: &mut RelaxationLits) {
    if lits.len() <= MAX_PAIRWISE {
        for (index, &first) in lits.iter().enumerate() {
            for &second in &lits[index + 1..] {
                relaxation.require(sink, [!first, !second]);
            }
        }
        return;
    }
    let columns: Vec<_> = (0..lits.len().isqrt()).map(|_| sink.new_lit()).collect();
    let rows: Vec<_> = lits.chunks(columns.len()).map(|_| sink.new_lit()).collect();
    for (cells, &row) in lits.chunks(columns.len()).zip(&rows) {
        for (&cell, &column) in cells.iter().zip(&columns) {
            sink.add_clause(&[!cell, row]);
            sink.add_clause(&[!cell, column]);
        }
    }
    at_most_one(sink, &rows, relaxation);
    at_most_one(sink, &columns, relaxation);
}
