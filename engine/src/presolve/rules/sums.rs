//! Fixes the literals that a sum of rows implies, where the single rows imply nothing.
//!
//! A row that compares binary numbers propagates little until the rows that define those numbers are added to
//! it, so that their digits cancel (Achterberg and others call this nonzero cancellation). The sum is then
//! strengthened by pairs of terms that exclude each other, since only one of each pair can count towards the
//! degree.

use posse_problem::{Int, Linear, Lit, Term};

use crate::presolve::probing_trail::ProbingTrail;
use crate::presolve::store::{LinearRow, RowId, Store};

/// A row is added only if it cancels at least one in this many terms, and at least two.
const CANCELLED_ONE_IN: usize = 4;
/// A term is cancelled only if its negation occurs in at most this many rows.
const MAX_OPPOSITE_ROWS: usize = 2;
/// The ticks added to the budget for each pair of exclusive terms.
const PAIR_REWARD: u64 = 2000;

pub fn run(store: &mut Store) {
    if !store.has_rows() {
        return;
    }
    let mut probing = ProbingTrail::new(store);
    let mut weights = vec![Int::ZERO; 2 * store.vars()];
    let mut units = Vec::new();
    for id in 0..store.row_end() {
        if store.must_stop() {
            break;
        }
        let Some(sum) = store.row(id).and_then(|row| sum_with_definitions(store, row)) else { continue };
        let sum = without_exclusive_pairs(store, &mut probing, &sum, &mut weights);
        let slack = sum.slack();
        if slack < Int::ZERO {
            store.count_reduction();
            return store.add_clause(&[]);
        }
        units.extend(sum.terms().iter().take_while(|term| term.weight > slack).map(|term| term.lit));
    }
    store.fix_and_count(units);
}

/// The sum of `row` and multiples of the rows that cancel many of its terms exactly, if there are any.
fn sum_with_definitions(store: &Store, row: &LinearRow) -> Option<Linear> {
    let terms = row.linear.terms();
    if row.is_stale || terms[0].weight.is_one() {
        return None;
    }
    let digits = store.terms(row).filter(|term| store.row_count(!term.lit) <= MAX_OPPOSITE_ROWS);
    // Each term whose negation is in another row, as that row, the weight here and the weight there.
    let mut clashes: Vec<(RowId, &Int, &Int)> = digits
        .flat_map(|term| store.rows_with(!term.lit).map(move |(id, _, weight)| (id, &term.weight, weight)))
        .collect();
    clashes.sort_by_key(|clash| clash.0);
    let (mut sum, mut degree) = (terms.to_vec(), row.linear.degree().clone());
    // The multiplier of `row` in the sum.
    let mut multiplier = Int::ONE;
    for clashes in clashes.chunk_by(|a, b| a.0 == b.0) {
        let (id, own, theirs) = clashes[clashes.len() / 2];
        let other = store.current_row(id)?;
        let cancelled = clashes.iter().filter(|clash| clash.1 * theirs == clash.2 * own).count();
        let is_opposite_row = clashes.len() == other.linear.terms().len();
        if is_opposite_row || cancelled < (terms.len() / CANCELLED_ONE_IN).max(2) {
            continue;
        }
        let common = Term::divisor([own, theirs]);
        let (scale, factor) = (theirs / &common, own / &common * &multiplier);
        for term in &mut sum {
            term.weight *= &scale;
        }
        sum.extend(store.terms(other).map(|term| Term { weight: &term.weight * &factor, lit: term.lit }));
        degree = degree * &scale + other.linear.degree() * factor;
        multiplier *= scale;
    }
    store.budget.spend(40 * (sum.len() - terms.len()));
    (sum.len() > terms.len()).then(|| Linear::at_least(sum, &degree))
}

/// Strengthens `sum` by pairs of terms that cannot both be true: their common weight is subtracted from both,
/// but only once from the degree. `weights` is scratch space that is all zero before and after.
fn without_exclusive_pairs(
    store: &mut Store,
    probing: &mut ProbingTrail,
    sum: &Linear,
    weights: &mut [Int],
) -> Linear {
    for term in sum.terms() {
        weights[term.lit.index()].clone_from(&term.weight);
    }
    let mut degree = sum.degree().clone();
    for &Term { lit, .. } in sum.terms() {
        if weights[lit.index()].is_zero() || degree <= Int::ZERO || store.must_stop() {
            continue;
        }
        // The result is ignored, because the literals implied before a conflict are still implied.
        probing.assume(store, lit);
        let excluded = probing.trail().iter().map(|&implied| !implied);
        let mut partners: Vec<Lit> = excluded.filter(|partner| !weights[partner.index()].is_zero()).collect();
        probing.undo(store, 0);
        partners.sort_by_key(|partner| weights[partner.index()] != weights[lit.index()]);
        for partner in partners {
            let shared = (&weights[lit.index()]).min(&weights[partner.index()]).clone();
            store.budget.extend(if shared.is_zero() { 0 } else { PAIR_REWARD });
            weights[lit.index()] -= &shared;
            weights[partner.index()] -= &shared;
            degree -= shared;
        }
    }
    let rest = |term: &Term| Term { weight: std::mem::take(&mut weights[term.lit.index()]), lit: term.lit };
    Linear::at_least(sum.terms().iter().map(rest).collect(), &degree)
}
