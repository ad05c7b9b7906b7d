//! Pure literals, which integer programming knows as dual fixing (Achterberg and others).
//!
//! A literal that costs nothing and whose negation occurs in no constraint can be made true. If its negation
//! occurs in just one binary clause, it can be true whenever that clause allows, which makes it equivalent to
//! the clause's other literal. That also turns a soft clause of one literal into a cost.

use posse_problem::{Lit, Var};

use crate::presolve::Rule;
use crate::presolve::store::Store;

pub fn run(store: &mut Store) {
    let (mut queue, mut pairs) = (Vec::new(), Vec::new());
    // Labels have the highest indices, and are tried first so that they are the variables that are removed.
    for first in Var::all(store.vars()).rev() {
        queue.push(first);
        while !store.must_stop()
            && let Some(var) = queue.pop()
        {
            if store.take_touched(var, Rule::Dual) {
                examine(store, var, &mut queue, &mut pairs);
            }
        }
        if store.must_stop() {
            break;
        }
    }
    store.substitute(&pairs);
}

/// Fixes `var` if it is pure, and queues its neighbours. If it is equivalent to another literal at no loss,
/// that goes into `pairs`.
fn examine(store: &mut Store, var: Var, queue: &mut Vec<Var>, pairs: &mut Vec<[Lit; 2]>) {
    let cheap = store.cheap_lit(var);
    let costless = &[cheap, !cheap][..if store.is_costly(!cheap) { 1 } else { 2 }];
    if let Some(&pure) = costless.iter().find(|&&lit| store.is_absent(!lit)) {
        queue.extend(store.clauses_with(pure).flat_map(|id| store.clause(id)).map(|lit| lit.var()));
        store.fix(pure);
        store.propagate();
        store.count_reduction();
    } else if let Some([lit, condition]) =
        costless.iter().find_map(|&lit| Some([lit, only_condition(store, lit)?]))
    {
        store.log_equality(lit, condition);
        // Until the substitution, this clause keeps later steps from contradicting the equivalence.
        store.add_clause(&[lit, !condition]);
        store.reconstruction.push_replacement(condition, &[lit]);
        store.take_touched(var, Rule::Dual);
        pairs.push([lit, condition]);
        store.count_reduction();
    }
}

/// The literal that `lit` implies, if that binary clause is the only constraint with `!lit`.
fn only_condition(store: &Store, lit: Lit) -> Option<Lit> {
    (store.clause_count(!lit) == 1 && store.row_count(!lit) == 0 && store.may_change(lit.var()))
        .then(|| store.implied_by(lit).next())?
}
