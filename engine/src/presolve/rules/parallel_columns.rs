//! Parallel columns (Gamrath and others): variables that have the same weights in the same constraints.
//!
//! The cheapest of them may dominate the others. A hash of each column finds them in linear time, where the search for
//! [dominated literals](super::dominance) would scan a long row for each.

use std::hash::BuildHasher;

use posse_problem::{Lit, Var};
use rustc_hash::FxBuildHasher;

use super::dominance::{dominates, replace};
use crate::marks::Marks;
use crate::presolve::hash::scramble;
use crate::presolve::store::Store;

pub fn run(store: &mut Store) {
    if !store.has_rows() {
        return;
    }
    let mut columns = Vec::new();
    store.until_stopped(Var::all(store.vars()), |store, var| {
        if store.is_free(var) && store.may_change(var) {
            let [positive, negative] =
                [var.positive(), var.negative()].map(|lit| occurrence_hash(store, lit));
            columns.push((positive.wrapping_add(scramble(negative)), var.positive()));
            columns.push((negative.wrapping_add(scramble(positive)), var.negative()));
        }
    });
    store.budget.spend(4 * columns.len());
    columns.sort_unstable();
    let mut implied = Marks::new(2 * store.vars());
    for parallel in columns.chunk_by(|a, b| a.0 == b.0).filter(|parallel| parallel.len() > 1) {
        let lits = parallel.iter().map(|column| column.1);
        let free = lits.clone().filter(|lit| store.is_free(lit.var()));
        let Some(cheapest) = free.min_by_key(|&lit| store.relative_cost(lit)) else { continue };
        store.until_stopped(lits.filter(|lit| lit.var() != cheapest.var()), |store, lit| {
            if store.is_free(lit.var()) {
                implied.set(store.implied_by(lit));
                if dominates(store, &implied, cheapest, lit) {
                    replace(store, lit, cheapest);
                }
            }
        });
    }
}

/// A hash of the constraints in which `lit` occurs, and of its weights there.
fn occurrence_hash(store: &Store, lit: Lit) -> u64 {
    let in_clauses = store.clauses_with(lit).map(u64::from);
    let in_rows = store.rows_with(lit).map(|(id, _, weight)| FxBuildHasher.hash_one((id, weight)));
    in_clauses.chain(in_rows).map(scramble).fold(0, u64::wrapping_add)
}
