//! Hardening (Ansótegui, Bonet, Gabàs and Levy): a literal that alone costs more than some solution is false
//! in every optimum.
//!
//! If each of the heaviest weights exceeds the total of all lighter ones, any solution that avoids the heavy
//! literals is cheap enough to harden them. Propagation usually shows when there is no such solution.
//! Otherwise a greedy dive usually finds one, and a short SAT call is the last resort.

use posse_problem::{Int, Lit, Var};

use crate::cdcl::{Cdcl, Options};
use crate::presolve::levels::weight_classes;
use crate::presolve::probing_trail::ProbingTrail;
use crate::presolve::store::Store;
use crate::{Answer, ClauseSink, NoCallbacks, SatSolver};

/// The SAT solver has no access to the budget, so it runs in slices of this many conflicts.
const SLICE_CONFLICTS: u64 = 20;
const TICKS_PER_PROPAGATION: usize = 30;
const TICKS_PER_LOADED_LITERAL: usize = 15;
/// On larger problems, even loading the SAT solver and assigning all variables once takes too long.
const MAX_SIZE_FOR_SAT: usize = 500_000;

pub fn run(store: &mut Store) {
    let mut solver = None;
    for min_weight in dominating_weights(store) {
        let wanted = negated_heavy_lits(store, &min_weight);
        if store.must_stop() || !is_satisfiable(store, &wanted, &mut solver) {
            break;
        }
        if let Some(solver) = &mut solver {
            for &lit in &wanted {
                solver.add_clause(&[lit]);
            }
        }
        store.fix_and_count(wanted);
        store.propagate();
    }
}

/// Fixes to false the literals whose cost alone reaches `cutoff`.
pub fn enforce_cutoff(store: &mut Store, cutoff: &Int) {
    store.fix_and_count(negated_heavy_lits(store, &(cutoff - store.offset())));
}

/// The negations of the literals that cost `min_weight` or more.
fn negated_heavy_lits(store: &Store, min_weight: &Int) -> Vec<Lit> {
    store.costly_lits().filter(|lit| store.weight(lit.var()) >= min_weight).map(|lit| !lit).collect()
}

/// The weights that exceed the total of all lighter ones, heaviest first, except for the lightest weight.
fn dominating_weights(store: &mut Store) -> Vec<Int> {
    let (mut weights, mut lighter) = (Vec::new(), Int::ZERO);
    for (weight, count) in weight_classes(store).into_iter().rev() {
        if !lighter.is_zero() && weight > lighter {
            weights.push(weight.clone());
        }
        lighter += weight * count;
    }
    weights.reverse();
    weights
}

/// Whether a solution with all of `wanted` is quickly found.
fn is_satisfiable(store: &mut Store, wanted: &[Lit], solver: &mut Option<Cdcl>) -> bool {
    let mut probing = ProbingTrail::new(store);
    if !wanted.iter().all(|&lit| !store.must_stop() && probing.assume(store, lit)) {
        return false;
    }
    if dive(store, &mut probing) {
        return true;
    }
    if store.has_rows() || store.size() > MAX_SIZE_FOR_SAT || store.must_stop() {
        return false;
    }
    let solver = solver.get_or_insert_with(|| load_solver(store));
    let mut answer = Answer::Unknown;
    while answer == Answer::Unknown && !store.must_stop() {
        let before = solver.work();
        answer = solver.solve(wanted, SLICE_CONFLICTS);
        store.budget.spend(TICKS_PER_PROPAGATION * (solver.work() - before) as usize + wanted.len());
    }
    answer == Answer::Sat
}

/// Assigns each variable its cheap value, or the other if that conflicts. Returns false if both conflict.
fn dive(store: &mut Store, probing: &mut ProbingTrail) -> bool {
    Var::all(store.vars()).all(|var| {
        let lit = store.cheap_lit(var);
        !store.must_stop()
            && (!store.is_free(var) || probing.try_assume(store, lit) || probing.assume(store, !lit))
    })
}

fn load_solver(store: &mut Store) -> Cdcl {
    let mut solver = Cdcl::new(store.vars(), Options::default(), Box::new(NoCallbacks));
    for id in 0..store.clause_end() {
        if store.is_live(id) {
            let clause = store.clause(id);
            solver.add_clause(clause);
            store.budget.spend(TICKS_PER_LOADED_LITERAL * clause.len());
            store.budget.poll();
        }
    }
    solver
}
