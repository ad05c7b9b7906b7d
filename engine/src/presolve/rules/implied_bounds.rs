//! Tightens a row's heaviest weight by the bounds that other constraints imply (Savelsbergh).
//!
//! Such a "big M" is usually chosen so that its literal satisfies the row on its own. But once the literal is true, the other
//! terms may have a least sum, through propagation and through at-most-one rows. The weight need only make up the rest.

use posse_problem::{Int, Term};
use rustc_hash::FxHashSet;

use crate::presolve::equalities;
use crate::presolve::probing_trail::ProbingTrail;
use crate::presolve::store::{LinearRow, RowId, Store};
use crate::proof::Name;

pub fn run(store: &mut Store) {
    let is_weighted = |row: &LinearRow| !row.linear.terms()[0].weight.is_one();
    let rows: Vec<_> =
        (0..store.row_end()).filter(|&id| store.current_row(id).is_some_and(is_weighted)).collect();
    if rows.is_empty() {
        return;
    }
    let (mut probing, groups) = (ProbingTrail::new(store), longest_at_most_ones(store));
    // Each tighter row follows from the store as it is now, so they can all be replaced at the end.
    let mut tighter = Vec::new();
    store.until_stopped(rows, |store, id| {
        let row = store.row(id).expect("no row has been removed yet");
        if store.has_added_var(row) || equalities::opposite(store, row).is_some() {
            return;
        }
        let (heaviest, others) = row.linear.terms().split_first().expect("a row has terms");
        let least = probing.assume(store, heaviest.lit).then(|| least_sum(store, others, &probing, &groups));
        probing.undo(store, 0);
        let needed = least.map(|least| (row.linear.degree() - least).max(Int::ZERO));
        if let Some(weight) = needed.filter(|needed| *needed < heaviest.weight) {
            let terms = others.iter().cloned().chain([Term { weight, lit: heaviest.lit }]).collect();
            tighter.push((id, terms, row.linear.degree().clone()));
            store.count_reduction();
        }
    });
    for (id, terms, degree) in tighter {
        store.replace_row(id, terms, degree, Name::TRIVIAL);
    }
}

/// By literal: the length and the id of the longest row that allows only it or one other of its terms to be false.
fn longest_at_most_ones(store: &Store) -> Vec<Option<(usize, RowId)>> {
    let mut longest = vec![None; 2 * store.vars()];
    for id in 0..store.row_end() {
        if let Some(row) = store.current_row(id).filter(|row| row.is_at_most_one()) {
            for term in store.terms(row) {
                longest[term.lit.index()] =
                    longest[term.lit.index()].max(Some((row.linear.terms().len(), id)));
            }
        }
    }
    longest
}

/// A lower bound on the sum of `terms`, which are sorted by falling weight, under the assumption of `probing`.
fn least_sum(
    store: &Store,
    terms: &[Term],
    probing: &ProbingTrail,
    groups: &[Option<(usize, RowId)>],
) -> Int {
    store.budget.spend(8 * terms.len());
    let (mut least, mut seen_groups) = (Int::ZERO, FxHashSet::default());
    for Term { weight, lit } in terms.iter().filter(|term| !probing.holds(!term.lit)) {
        // Of each group, at most one term is false, and the worst case is its first.
        let is_later_in_group = |group| !seen_groups.insert(group);
        if probing.holds(*lit) || groups[lit.index()].is_some_and(is_later_in_group) {
            least += weight;
        }
    }
    least
}
