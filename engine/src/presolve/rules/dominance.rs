//! Dominated literals: the dominated columns of Gamrath and others, the subsumed labels of Berg, Saikko and
//! Järvisalo, and the dominated vertices of independent sets, as one rule.
//!
//! A literal is dominated by another that costs no more, contributes at least as much to every constraint,
//! and whose negation contributes no more. A solution can then swap the literal for its dominator. If no
//! solution needs both to be true, the literal can be fixed to false.

use posse_problem::{Lit, Var};

use crate::marks::Marks;
use crate::presolve::Rule;
use crate::presolve::store::Store;

/// The most ticks spent on the candidate dominators of one literal.
const TICKS_PER_LITERAL: u64 = 100_000;

pub fn run(store: &mut Store) {
    let (mut implied, mut candidates) = (Marks::new(2 * store.vars()), Vec::new());
    // Propagation can wait until the end, because a swap changes only two free variables and so stays valid
    // when others are fixed.
    store.until_stopped(Var::all(store.vars()).rev(), |store, var| {
        if !store.take_touched(var, Rule::Dominance) || !store.may_change(var) {
            return;
        }
        for lit in [var.positive(), var.negative()] {
            find_candidates(store, lit, &mut candidates);
            if candidates.is_empty() {
                continue;
            }
            implied.set(store.implied_by(lit));
            let limit = store.budget.spent() + TICKS_PER_LITERAL;
            let mut affordable = candidates.iter().take_while(|_| store.budget.spent() < limit);
            if let Some(&dominator) =
                affordable.find(|&&dominator| dominates(store, &implied, dominator, lit))
            {
                replace(store, lit, dominator);
                break;
            }
        }
    });
}

/// Fixes `lit` to false, because `dominator` can take its place.
pub(super) fn replace(store: &mut Store, lit: Lit, dominator: Lit) {
    store.reconstruction.push_replacement(lit, &[dominator]);
    store.log_replacement(lit, &[dominator]);
    store.fix(!lit);
    store.count_reduction();
}

/// Collects candidates for dominating `lit`. A dominator occurs in every constraint of `lit`, so one
/// constraint is scanned. If `lit` occurs in none, the candidates are the literals that it excludes.
fn find_candidates(store: &Store, lit: Lit, candidates: &mut Vec<Lit>) {
    let relative_cost = store.relative_cost(lit);
    let is_plausible = |&dominator: &Lit| {
        store.budget.spend(2);
        store.clause_count(dominator) >= store.clause_count(lit)
            && store.clause_count(!dominator) <= store.clause_count(!lit)
            && store.row_count(dominator) >= store.row_count(lit)
            && store.row_count(!dominator) <= store.row_count(!lit)
            && dominator != lit
            && store.is_free(dominator.var())
            && store.may_change(dominator.var())
            && store.relative_cost(dominator) <= relative_cost
    };
    candidates.clear();
    // Finding the very shortest clause would cost more than it saves.
    if let Some(clause) =
        store.clauses_with(lit).take(4).map(|id| store.clause(id)).min_by_key(|lits| lits.len())
    {
        candidates.extend(clause.iter().copied().filter(is_plausible));
    } else if let Some((_, row, weight)) =
        store.rows_with(lit).min_by_key(|(_, row, _)| row.linear.terms().len())
    {
        let heavier = store.terms(row).take_while(|term| term.weight >= *weight);
        candidates.extend(heavier.map(|term| term.lit).filter(is_plausible));
    } else {
        candidates.extend(store.implied_by(lit).map(|other| !other).filter(is_plausible));
        if let Some((_, row, weight)) = store.rows_with(!lit).min_by_key(|(_, row, _)| &row.slack) {
            let remaining_slack = &row.slack - weight;
            let excluded = store.terms(row).take_while(|term| term.weight > remaining_slack);
            candidates.extend(excluded.map(|term| !term.lit).filter(is_plausible));
        }
    }
}

/// Whether every solution with `lit` true can be changed into one with `lit` false and `dominator` true, at
/// no higher cost. The dominator must cost no more, and `implied` holds the literals that `lit` implies.
pub(super) fn dominates(store: &Store, implied: &Marks<Lit>, dominator: Lit, lit: Lit) -> bool {
    let is_matched = |weaker: Lit, stronger: Lit| {
        store.rows_with(weaker).all(|(id, _, weight)| store.coefficient(id, stronger) >= Some(weight))
    };
    let stays_true = |&other: &Lit| other == !lit || other != !dominator && implied.contains(other);
    store.clauses_with(lit).all(|id| store.contains(id, dominator))
        && is_matched(lit, dominator)
        && is_matched(!dominator, !lit)
        && store.clauses_with(!dominator).all(|id| store.clause(id).iter().any(stays_true))
        && (implied.contains(!dominator)
            || is_redundant_given(store, lit, dominator)
            || exclude_in_row(store, lit, dominator))
}

/// Whether `lit` can be made false for free once `dominator` is true, given that `dominator` is in all its
/// clauses.
fn is_redundant_given(store: &Store, lit: Lit, dominator: Lit) -> bool {
    !store.is_costly(!lit)
        && store
            .rows_with(lit)
            .all(|(id, row, _)| store.coefficient(id, dominator) >= Some(&row.remaining_degree))
}

/// Whether some row forbids that both literals are true.
fn exclude_in_row(store: &Store, lit: Lit, dominator: Lit) -> bool {
    store
        .rows_with(!dominator)
        .any(|(id, row, weight)| store.coefficient(id, !lit).is_some_and(|other| weight + other > row.slack))
}
