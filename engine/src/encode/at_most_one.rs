//! Chen's product encoding: lay the literals out in a grid, and allow one row and one column.
//!
//! It takes about two clauses a literal, and propagates fully.

use posse_problem::Lit;

use super::escape::Escape;
use crate::ClauseSink;

/// Up to here, a clause for each pair costs little more and needs no variable.
const PAIRWISE: usize = 8;

/// At most one of `lits` is true.
pub fn at_most_one(sink: &mut dyn ClauseSink, lits: &[Lit], escape: &mut Escape) {
    if lits.len() <= PAIRWISE {
        for (index, &first) in lits.iter().enumerate() {
            for &second in &lits[index + 1..] {
                escape.require(sink, [!first, !second]);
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
    at_most_one(sink, &rows, escape);
    at_most_one(sink, &columns, escape);
}
