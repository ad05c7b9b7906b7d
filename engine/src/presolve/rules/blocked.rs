//! Blocked clauses (Kullmann; Järvisalo, Biere and Heule).
//!
//! If all resolvents of a clause on one literal are tautologies, making that literal true satisfies the
//! clause and falsifies no other. The literal must cost nothing. Binary clauses carry the propagation and the
//! at-most-one constraints that strategies look for, so they are removed only if all clauses of the literal
//! are. That turns the definition of a costly variable into a soft clause.

use posse_problem::{Lit, Var};

use crate::clause::resolves_to_tautology;
use crate::marks::Marks;
use crate::presolve::Rule;
use crate::presolve::store::{ClauseId, Store};

/// A literal whose negation occurs in more clauses than this is not tried, since it hardly ever blocks a
/// clause.
const MAX_RESOLVENTS: usize = 16;

pub fn run(store: &mut Store) {
    let (mut marks, mut blocked) = (Marks::new(2 * store.vars()), Vec::new());
    // Definitions tend to come after their inputs, and removing one can make earlier ones blocked.
    store.until_stopped(Var::all(store.vars()).rev(), |store, var| {
        if !store.take_touched(var, Rule::Blocked) {
            return;
        }
        for lit in [var.positive(), var.negative()] {
            if store.is_costly(lit) || store.row_count(!lit) > 0 || store.clause_count(!lit) > MAX_RESOLVENTS
            {
                continue;
            }
            blocked.extend(store.clauses_with(lit).filter(|&id| is_blocked(store, &mut marks, id, lit)));
            if blocked.len() < store.clause_count(lit) {
                blocked.retain(|&id| store.clause(id).len() > 2);
            }
            for id in blocked.drain(..) {
                store.remove_with_witness(id, lit);
                store.count_reduction();
            }
        }
    });
}

fn is_blocked(store: &Store, marks: &mut Marks<Lit>, id: ClauseId, pivot: Lit) -> bool {
    marks.set(store.clause(id).iter().copied());
    store
        .clauses_with(!pivot)
        .all(|other| resolves_to_tautology(pivot.var(), store.clause(other), |lit| marks.contains(lit)))
}
