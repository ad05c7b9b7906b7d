//! Linear equalities, which the store holds as two opposite inequalities.

use std::ops::Not;

use posse_problem::Lit;
use rustc_hash::FxHashMap;

use super::hash::of_terms;
use super::store::{LinearRow, RowId, Store};

/// The opposite of a row is sought among the rows of the rarest of this many of its literals.
const SCANNED_TERMS: usize = 4;

/// Returns one row of each equality that is found within the budget. Opposite rows that contradict each other
/// make the store infeasible.
pub fn find(store: &mut Store) -> Vec<RowId> {
    let (mut earlier, mut equalities) = (FxHashMap::default(), Vec::new());
    store.until_stopped(0..store.row_end(), |store, id| {
        let Some(row) = store.current_row(id) else { return };
        let hash =
            |sign: fn(Lit) -> Lit| of_terms(store.terms(row).map(|term| (sign(term.lit), &term.weight)));
        let opposite = earlier.get(&hash(Not::not)).and_then(|&other| Some((other, store.row(other)?)));
        earlier.insert(hash(|lit| lit), id);
        match opposite.filter(|&(other_id, _)| store.maps_terms_to(row, Not::not, other_id)) {
            Some((_, other)) if other.remaining_degree > row.slack => store.add_clause(&[]),
            Some((_, other)) if other.remaining_degree == row.slack => equalities.push(id),
            _ if is_exactly_one(store, row) => equalities.push(id),
            _ => {}
        }
    });
    equalities
}

/// The row that forms an equality with `row`, if there is one.
pub fn opposite(store: &Store, row: &LinearRow) -> Option<RowId> {
    let is_opposite = |&(id, other, _): &(RowId, &LinearRow, _)| {
        !other.is_stale && other.remaining_degree == row.slack && store.maps_terms_to(row, Not::not, id)
    };
    let rarest =
        store.terms(row).take(SCANNED_TERMS).map(|term| !term.lit).min_by_key(|&lit| store.row_count(lit))?;
    store.rows_with(rarest).find(is_opposite).map(|(id, ..)| id)
}

/// Whether `row` lets at most one of its literals be false, and a clause requires one of them to be false.
pub fn is_exactly_one(store: &Store, row: &LinearRow) -> bool {
    let terms = row.linear.terms();
    let is_opposite =
        |id| store.clause(id).len() == terms.len() && terms.iter().all(|term| store.contains(id, !term.lit));
    row.is_at_most_one() && store.clauses_with(!terms[0].lit).any(is_opposite)
}
