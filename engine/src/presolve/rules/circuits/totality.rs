//! Checking that some clauses force a variable, one way or the other, under every assignment of the others.
//!
//! They do if they have no model once the variable is deleted from them. The checks are tiny and very many, so a
//! few steps of DPLL are cheaper than setting up a solver.

use posse_problem::{Lit, Var};

use crate::presolve::store::{ClauseId, Store};

/// The most clauses that are examined, and the most that are then minimised.
const MAX_CLAUSES: usize = 512;
const MAX_MINIMISED: usize = 8;
/// Two nested decisions suffice for the sum of a full adder.
const MAX_DECISIONS: usize = 2;

/// Some of `clauses` that always force `var`. It prefers the first ones, as the others may only use `var`.
pub fn definition(var: Var, clauses: &[ClauseId], store: &Store) -> Option<Vec<ClauseId>> {
    let mut trail = Vec::new();
    let mut is_total = |clauses: &[ClauseId]| {
        trail.clear();
        trail.extend([var.positive(), var.negative()]);
        refutes(
            clauses,
            &mut trail,
            if clauses.len() <= 2 * MAX_MINIMISED { MAX_DECISIONS } else { 0 },
            store,
        )
    };
    let mut kept = (clauses.len() <= MAX_CLAUSES && is_total(clauses)).then(|| clauses.to_vec())?;
    for pos in (0..clauses.len()).rev().filter(|_| clauses.len() <= MAX_MINIMISED) {
        let id = kept.remove(pos);
        if !is_total(&kept) {
            kept.insert(pos, id);
        }
    }
    Some(kept)
}

/// Whether unit propagation and a few decisions show that `clauses` have no model in which `falsified` are false.
fn refutes(clauses: &[ClauseId], falsified: &mut Vec<Lit>, decisions: usize, store: &Store) -> bool {
    let branch = loop {
        let (before, mut branch) = (falsified.len(), None);
        for &id in clauses {
            store.budget.spend(falsified.len() / 4);
            let mut open = store.clause(id).iter().filter(|lit| !falsified.contains(lit));
            match (open.next(), open.next()) {
                (None, _) => return true,
                (Some(&unit), None) if !falsified.contains(&!unit) => falsified.push(!unit),
                (Some(&lit), Some(_)) if !falsified.contains(&!lit) => branch = Some(lit),
                _ => {}
            }
        }
        if falsified.len() == before {
            break branch;
        }
    };
    let (Some(branch), 1..) = (branch, decisions) else { return false };
    let len = falsified.len();
    [branch, !branch].into_iter().all(|lit| {
        falsified.truncate(len);
        falsified.push(lit);
        refutes(clauses, falsified, decisions - 1, store)
    })
}
