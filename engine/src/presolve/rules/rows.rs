//! Duplicate and dominated rows (Achterberg and others), and clauses that lie within a row.
//!
//! A row is removed only if another implies it in the linear relaxation too. Candidates are the rows of a
//! constraint's rarest literal, which finds every pair of which one has all literals of the other.

use posse_problem::{Int, Lit};

use crate::presolve::store::{ClauseId, LinearRow, RowId, Store};
use crate::proof::Pol;

pub fn run(store: &mut Store) {
    if !store.has_rows() {
        return;
    }
    let mut others = Vec::new();
    for id in 0..store.row_end() {
        let Some(row) = store.current_row(id) else { continue };
        rows_of_rarest(store, store.terms(row).map(|term| term.lit), &mut others);
        for &other in others.iter().filter(|&&other| other != id) {
            if store.must_stop() {
                return;
            }
            if let Some(weaker) = weaker_of(store, id, other) {
                store.remove_row(weaker);
                store.count_reduction();
            }
        }
    }
    store.until_stopped(0..store.clause_end(), |store, id| {
        if store.is_live(id) {
            fix_by_clause_and_rows(store, id, &mut others);
        }
    });
}

fn rows_of_rarest(store: &Store, lits: impl Iterator<Item = Lit>, rows: &mut Vec<RowId>) {
    let rarest = lits.min_by_key(|&lit| store.row_count(lit));
    rows.clear();
    rows.extend(rarest.into_iter().flat_map(|lit| store.rows_with(lit)).map(|(id, ..)| id));
}

/// The one of two rows that the other implies, if `large` has all literals of `small`.
fn weaker_of(store: &Store, small_id: RowId, large_id: RowId) -> Option<RowId> {
    let (small, large) = (store.row(small_id)?, store.current_row(large_id)?);
    if small.linear.terms().len() > large.linear.terms().len() {
        return None;
    }
    // The total amount by which weights in the small row exceed those in the large one.
    let mut excess = Int::ZERO;
    for term in store.terms(small) {
        excess += (&term.weight - store.coefficient(large_id, term.lit)?).max(Int::ZERO);
    }
    // The large row's true weight is at least the small row's minus the excess, and the same holds for the
    // false weight.
    if &small.remaining_degree - &excess >= large.remaining_degree {
        Some(large_id)
    } else {
        (&large.slack + excess <= small.slack).then_some(small_id)
    }
}

/// If a row contains the negation of each literal of a clause, one of those terms is false, so it loses at
/// least the lightest of their weights. Any other term that is heavier than the remaining slack must then be
/// true. For example, if a clause covers part of an at-most-one constraint, the rest of that constraint is
/// false.
fn fix_by_clause_and_rows(store: &mut Store, id: ClauseId, rows: &mut Vec<RowId>) {
    rows_of_rarest(store, store.clause(id).iter().map(|&lit| !lit), rows);
    for &row_id in &*rows {
        let Some(row) = store.row(row_id) else { continue };
        store.fix_and_count(forced_by_clause_and_row(store, id, row_id, row).unwrap_or_default());
    }
}

fn forced_by_clause_and_row(store: &Store, id: ClauseId, row_id: RowId, row: &LinearRow) -> Option<Vec<Lit>> {
    let clause = store.clause(id);
    if row.is_stale || row.linear.terms().len() <= clause.len() {
        return None;
    }
    let mut lightest = store.coefficient(row_id, !clause[0])?;
    for &lit in &clause[1..] {
        lightest = lightest.min(store.coefficient(row_id, !lit)?);
    }
    let remaining_slack = &row.slack - lightest;
    let heavy = store.terms(row).take_while(|term| term.weight > remaining_slack).map(|term| term.lit);
    let forced: Vec<_> =
        heavy.filter(|&lit| store.value(lit) != Some(true) && !store.contains(id, !lit)).collect();
    if let Some(log) = store.log.as_ref().filter(|_| !forced.is_empty()) {
        let sum = Pol::of(log.linear(&row.linear)).plus(store.clause_name(log, id), lightest.clone());
        log.units(&forced, &[log.pol(&sum)]);
    }
    Some(forced)
}
