//! Labels that a group subsumes (Korhonen, Berg, Saikko and Järvisalo), or columns of a covering problem that
//! cheaper ones cover (Beasley).
//!
//! A costly literal can be made false if its clauses can be satisfied, at no higher cost, by a group of pure
//! literals: those whose negations occur in no constraint.

use posse_problem::{Int, Lit};

use crate::presolve::store::{ClauseId, Store};

/// The size of a group is limited, because each member is looked up in each clause.
const MAX_GROUP: usize = 64;

pub fn run(store: &mut Store) {
    // For each clause, its cheapest pure literal, computed on demand.
    let mut cheapest = vec![None; store.clause_end() as usize];
    let mut group = Vec::new();
    let candidates: Vec<_> =
        store.costly_lits().filter(|&lit| store.row_count(lit) == 0 && store.may_change(lit.var())).collect();
    // Propagation waits until the end, since it would otherwise rewrite a long clause once for each literal
    // that it loses.
    store.until_stopped(candidates.into_iter().rev(), |store, label| {
        if find_group(store, label, &mut cheapest, &mut group) {
            store.reconstruction.push_replacement(label, &group);
            store.log_replacement(label, &group);
            store.fix(!label);
            store.count_reduction();
        }
    });
}

/// Fills `group` with pure literals that satisfy the clauses of `label`. Returns whether it found a group
/// that costs no more than `label`.
#[expect(clippy::option_option, reason = "the outer level is that of a cache")]
fn find_group(store: &Store, label: Lit, cheapest: &mut [Option<Option<Lit>>], group: &mut Vec<Lit>) -> bool {
    let mut remaining_cost = store.weight(label.var()).clone();
    group.clear();
    for id in store.clauses_with(label) {
        if group.iter().any(|&member| store.contains(id, member)) {
            continue;
        }
        let member = *cheapest[id as usize].get_or_insert_with(|| cheapest_pure(store, id));
        let Some(member) = member.filter(|&lit| lit != label && store.is_free(lit.var())) else {
            return false;
        };
        if store.is_costly(member) {
            remaining_cost -= store.weight(member.var());
        }
        if remaining_cost < Int::ZERO || group.len() == MAX_GROUP {
            return false;
        }
        group.push(member);
    }
    true
}

fn cheapest_pure(store: &Store, id: ClauseId) -> Option<Lit> {
    let pure = store
        .clause(id)
        .iter()
        .filter(|&&lit| store.is_free(lit.var()) && store.is_absent(!lit) && store.may_change(lit.var()));
    pure.min_by_key(|&&lit| store.is_costly(lit).then(|| store.weight(lit.var()))).copied()
}
