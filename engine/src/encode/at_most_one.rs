//! Chen's product encoding of at-most-one. The literals are laid out in a grid, and each implies a variable
//! for its row and one for its column. At most one row and at most one column may then be true.
//!
//! It takes about two clauses for each literal, and propagates fully.

use posse_problem::Lit;

use super::relaxation::RelaxationLits;
use super::{add_present, logged, new_disjunction};
use crate::ClauseSink;
use crate::proof::Pol;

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
    let width = lits.len().isqrt();
    let mut any_of = |cells: &[Lit]| new_disjunction(sink, cells);
    let column = |first: usize| lits[first..].iter().copied().step_by(width).collect::<Vec<_>>();
    let columns: Vec<_> = (0..width).map(|first| any_of(&column(first))).collect();
    let rows: Vec<_> = lits.chunks(width).map(any_of).collect();
    for (cells, &row) in lits.chunks(width).zip(&rows) {
        for (&cell, &column) in cells.iter().zip(&columns) {
            add_present(sink, [(Some(!cell), false), (Some(row), true)]);
            add_present(sink, [(Some(!cell), false), (Some(column), true)]);
        }
    }
    let premise = relaxation.premise;
    for lines in [rows, columns] {
        // A line counts no more than its cells together.
        relaxation.premise = logged(sink, |log| {
            log.pol(&Pol::sum(lines.iter().map(|&line| (log.definition(line), 1))).plus(premise, 1))
        });
        at_most_one(sink, &lines, relaxation);
    }
}
