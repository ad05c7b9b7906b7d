//! The exact test that a mapping of literals is a symmetry of the store. It does not rely on the graph.

use posse_problem::Lit;
use rustc_hash::FxHashMap;

use crate::marks::Marks;
use crate::presolve::hash::{of_lits, of_terms};
use crate::presolve::store::{ClauseId, RowId, Store};

/// The ticks for entering a constraint in a hash table, or for looking it up.
const LOOKUP_TICKS: usize = 10;

pub struct Checker {
    /// The constraints by their hashes. A collision can only make a true symmetry fail the test.
    clauses: FxHashMap<u64, ClauseId>,
    rows: FxHashMap<u64, RowId>,
    /// The image of each literal. Between tests, this is the identity.
    images: Vec<Lit>,
    marks: Marks<Lit>,
    /// The clauses and the rows that the current test has checked.
    checked_clauses: Marks<usize>,
    checked_rows: Marks<usize>,
}

impl Checker {
    pub fn new(store: &Store) -> Self {
        let clauses =
            store.live_clauses().map(|id| (of_lits(store.clause(id).iter().copied()), id)).collect();
        let rows =
            (0..store.row_end()).filter_map(|id| Some((row_hash(store, id, |lit| lit)?, id))).collect();
        store.budget.spend(LOOKUP_TICKS * (store.clause_end() + store.row_end()) as usize);
        Self {
            clauses,
            rows,
            images: (0..2 * store.vars()).map(Lit::from_index).collect(),
            marks: Marks::new(2 * store.vars()),
            checked_clauses: Marks::new(store.clause_end() as usize),
            checked_rows: Marks::new(store.row_end() as usize),
        }
    }

    /// Whether mapping the first literal of each move to the second is a permutation that preserves negation,
    /// costs and constraints. No literal may be the first of two moves.
    pub fn is_symmetry(&mut self, store: &Store, moves: &[[Lit; 2]]) -> bool {
        self.checked_clauses.clear();
        self.checked_rows.clear();
        for &[from, to] in moves {
            self.images[from.index()] = to;
        }
        self.marks.set(moves.iter().map(|&[_, to]| to));
        let is_symmetry = moves.iter().all(|&[from, to]| {
            self.marks.contains(from)
                && self.images[(!from).index()] == !to
                && store.is_free(from.var())
                && store.relative_cost(from) == store.relative_cost(to)
        }) && moves.iter().all(|&[from, _]| {
            store.clauses_with(from).all(|id| self.keeps_clause(store, id))
                && store.rows_with(from).all(|(id, ..)| self.keeps_row(store, id))
        });
        for &[from, _] in moves {
            self.images[from.index()] = from;
        }
        is_symmetry
    }

    fn keeps_clause(&mut self, store: &Store, id: ClauseId) -> bool {
        if !self.checked_clauses.insert(id as usize) {
            return true;
        }
        store.budget.spend(LOOKUP_TICKS);
        let image = store.clause(id).iter().map(|lit| self.images[lit.index()]);
        self.marks.set(image.clone());
        let found = self.clauses.get(&of_lits(image.clone())).map(|&other| store.clause(other));
        found.is_some_and(|other| {
            other.len() == image.len() && other.iter().all(|&lit| self.marks.contains(lit))
        })
    }

    fn keeps_row(&mut self, store: &Store, id: RowId) -> bool {
        if !self.checked_rows.insert(id as usize) {
            return true;
        }
        store.budget.spend(LOOKUP_TICKS);
        let image = |lit: Lit| self.images[lit.index()];
        let found = row_hash(store, id, image).and_then(|hash| self.rows.get(&hash));
        let Some(&other_id) = found else { return false };
        store.row(id).zip(store.row(other_id)).is_some_and(|(row, other)| {
            row.remaining_degree == other.remaining_degree && store.maps_terms_to(row, image, other_id)
        })
    }
}

fn row_hash(store: &Store, id: RowId, image: impl Fn(Lit) -> Lit) -> Option<u64> {
    let row = store.row(id)?;
    // The degree is hashed as one more term, on a literal that no row has.
    let degree = (Lit::from_index(2 * store.vars()), &row.remaining_degree);
    Some(of_terms(store.terms(row).map(|term| (image(term.lit), &term.weight)).chain([degree])))
}
