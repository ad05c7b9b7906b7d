//! Sparsifying (Achterberg and others): a multiple of an equality is subtracted from another row if
//! that makes the row shorter. The relaxation stays the same, and every pass over the matrix gets cheaper.

use posse_problem::{Int, Lit, Term};

use crate::presolve::equalities;
use crate::presolve::store::{LinearRow, RowId, Store};
use crate::proof::Name;

/// A row must lose at least this many terms.
const LEAST_SAVING: usize = 2;
/// A long row must also lose one term in this many.
const SAVED_ONE_IN: usize = 20;

pub fn run(store: &mut Store) {
    if !store.has_rows() {
        return;
    }
    let found = equalities::find(store);
    store.until_stopped(found, |store, id| {
        // Both sides must still be in the store, since an earlier step may have rewritten one of them.
        let Some(equality) = store.current_row(id) else { return };
        let opposite = equalities::opposite(store, equality);
        if opposite.is_some() || equalities::is_exactly_one(store, equality) {
            let targets = rows_that_may_overlap(store, equality);
            let targets = targets.into_iter().filter(|&target| target != id && Some(target) != opposite);
            store.until_stopped(targets, |store, target| _ = subtract(store, id, target));
        }
    });
}

/// The rows with one of the two rarest variables of `equality`. A row that has most of its variables is likely among them.
fn rows_that_may_overlap(store: &Store, equality: &LinearRow) -> Vec<RowId> {
    let rows_of = |lit: Lit| store.row_count(lit) + store.row_count(!lit);
    let mut lits: Vec<_> = store.terms(equality).map(|term| term.lit).collect();
    lits.select_nth_unstable_by_key(1, |&lit| rows_of(lit));
    let both_signs = lits[..2].iter().flat_map(|&lit| [lit, !lit]);
    let mut rows: Vec<_> = both_signs.flat_map(|lit| store.rows_with(lit)).map(|(id, ..)| id).collect();
    rows.sort_unstable();
    rows.dedup();
    rows
}

/// Subtracts from the row `target` the multiple of the equality `id` that cancels the most terms, if that is worth it.
fn subtract(store: &mut Store, id: RowId, target: RowId) -> Option<()> {
    let (equality, row) = (store.row(id)?, store.current_row(target)?);
    let (equality_len, len) = (equality.linear.terms().len(), row.linear.terms().len());
    let least_saving = LEAST_SAVING.max(len / SAVED_ONE_IN);
    (2 * len > equality_len && equality_len >= least_saving).then_some(())?;
    let (mut multiples, mut added) = (Vec::new(), 0);
    for Term { weight, lit } in store.terms(equality) {
        let own = store
            .coefficient(target, *lit)
            .cloned()
            .or_else(|| store.coefficient(target, !*lit).map(|negated| -negated));
        added += usize::from(own.is_none());
        (2 * added < equality_len).then_some(())?;
        multiples.extend(own.filter(|own| (own % weight).is_zero()).map(|own| own / weight));
    }
    multiples.sort_unstable();
    let cancelled = multiples.chunk_by(|a, b| a == b).max_by_key(|equal| equal.len())?;
    // A soft constraint would no longer fold back, and an exactly-one would no longer match its clause.
    (cancelled.len() >= added + least_saving
        && !store.has_added_var(row)
        && !equalities::is_exactly_one(store, row))
    .then_some(())?;
    let factor: Int = -&cancelled[0];
    let multiplied =
        equality.linear.terms().iter().map(|term| Term { weight: &term.weight * &factor, lit: term.lit });
    let terms = row.linear.terms().iter().cloned().chain(multiplied).collect();
    store.replace_row(target, terms, row.linear.degree() + equality.linear.degree() * &factor, Name::TRIVIAL);
    store.count_reduction();
    Some(())
}
