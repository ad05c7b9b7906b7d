//! Hardening (Ansótegui, Bonet, Gabàs and Levy): a literal that costs more than some solution is false.
//!
//! Where the heaviest weights each outweigh all lighter ones together, any solution that avoids them
//! will do. Propagation refutes most such levels, a greedy dive satisfies most others, and a short SAT
//! call gets the rest.

use posse_problem::{Int, Lit, Var};

use crate::cdcl::{Cdcl, Options};
use crate::presolve::levels::weight_classes;
use crate::presolve::store::Store;
use crate::presolve::trial::Trial;
use crate::{Answer, ClauseSink, NoCallbacks, SatSolver};

/// The SAT solver cannot ask whether to stop, so it runs in slices of so many conflicts.
const SLICE: u64 = 20;
const TICKS_PER_PROPAGATION: usize = 30;
const TICKS_PER_LOADED_LITERAL: usize = 15;
/// Beyond this size, not even one descent of the SAT solver is short.
const LARGEST_FOR_SAT: usize = 500_000;

pub fn run(store: &mut Store) {
    let mut solver = None;
    for floor in level_floors(store) {
        let wanted = avoiding(store, &floor);
        if store.is_done() || !is_satisfiable(store, &wanted, &mut solver) {
            break;
        }
        for lit in wanted {
            if let Some(solver) = &mut solver {
                solver.add_clause(&[lit]);
            }
            store.fix(lit);
            store.succeed();
        }
        store.propagate();
    }
}

/// Fixes what no solution below `cutoff` can afford.
pub fn enforce_cutoff(store: &mut Store, cutoff: &Int) {
    for lit in avoiding(store, &(cutoff - store.offset())) {
        store.fix(lit);
        store.succeed();
    }
}

/// The negations of the literals that cost `floor` or more.
fn avoiding(store: &Store, floor: &Int) -> Vec<Lit> {
    store.costly_lits().filter(|lit| store.weight(lit.var()) >= floor).map(|lit| !lit).collect()
}

/// The weights that exceed the total of all lighter ones, heaviest first, but for the lightest of all.
fn level_floors(store: &mut Store) -> Vec<Int> {
    let (mut floors, mut lighter) = (Vec::new(), Int::ZERO);
    for (weight, count) in weight_classes(store).into_iter().rev() {
        if !lighter.is_zero() && weight > lighter {
            floors.push(weight.clone());
        }
        lighter += weight * count;
    }
    floors.reverse();
    floors
}

/// Whether a solution with all of `wanted` is quickly found.
fn is_satisfiable(store: &mut Store, wanted: &[Lit], solver: &mut Option<Cdcl>) -> bool {
    let mut trial = Trial::new(store);
    if !wanted.iter().all(|&lit| !store.is_done() && trial.assume(store, lit)) {
        return false;
    }
    if dive(store, &mut trial) {
        return true;
    }
    if store.has_rows() || store.size() > LARGEST_FOR_SAT || store.is_done() {
        return false;
    }
    let solver = solver.get_or_insert_with(|| load(store));
    let mut answer = Answer::Unknown;
    while answer == Answer::Unknown && !store.is_done() {
        let before = solver.work();
        answer = solver.solve(wanted, SLICE);
        store.budget.spend(TICKS_PER_PROPAGATION * (solver.work() - before) as usize + wanted.len());
    }
    answer == Answer::Sat
}

/// Gives each variable its cheap value, or else the other. False if both fail.
fn dive(store: &mut Store, trial: &mut Trial) -> bool {
    Var::all(store.vars()).all(|var| {
        let (lit, len) = (store.cheap_lit(var), trial.trail().len());
        !store.is_done()
            && (!store.is_free(var) || trial.assume(store, lit) || {
                trial.undo(store, len);
                trial.assume(store, !lit)
            })
    })
}

fn load(store: &mut Store) -> Cdcl {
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
