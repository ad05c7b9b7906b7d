//! What the rules that recover rows from their encodings have in common.

use posse_problem::{Linear, Var};

use crate::presolve::store::{ClauseId, Store};

/// Rows replace encodings only if those are at least one part in this many of the problem. Some strategies take no
/// rows, and the others encode them again, which a small gain does not make up for.
const LEAST_PARTS: usize = 4;

/// Constraints that a rule has recognised, and has yet to replace.
#[derive(Default)]
pub struct Recovered {
    pub rows: Vec<Linear>,
    /// The clauses that the rows make unnecessary.
    pub clauses: Vec<ClauseId>,
}

impl Recovered {
    pub fn is_worth_replacing(&self, store: &Store) -> bool {
        let size: usize = self.clauses.iter().map(|&id| store.clause_len(id)).sum();
        LEAST_PARTS * size >= store.size()
    }

    /// Replaces the clauses by the rows, and removes the `auxiliary` variables.
    pub fn replace(self, auxiliary: impl IntoIterator<Item = Var>, store: &mut Store) {
        self.clauses.into_iter().for_each(|id| store.remove_clause(id));
        auxiliary.into_iter().for_each(|var| store.remove_var(var));
        for row in self.rows.into_iter().filter(|row| !row.is_trivial()) {
            store.add_row(row);
            store.count_reduction();
        }
    }
}
