//! Parity reasoning. Exclusive-ors that are written as clauses, and linear equalities taken modulo 2, form a
//! system over GF(2). Gauss-Jordan elimination refutes it, or finds all units and equivalences that it
//! implies (Warners and van Maaren; Chen's `MoRsat`).

mod matrix;
mod recover;

use matrix::Matrix;
use posse_problem::{Lit, Var};
use recover::Xor;
use rustc_hash::FxHashMap;

use crate::presolve::store::Store;
use crate::presolve::union_find::UnionFind;

/// The most bits in the matrix of one connected system.
const MAX_MATRIX_BITS: usize = 1 << 27;
/// Elimination is not linear in the size of the problem, so it gets ticks of its own.
const ELIMINATION_TICKS: u64 = 5_000_000;

pub fn run(store: &mut Store) {
    store.budget.extend(ELIMINATION_TICKS);
    // Once its odd terms are fixed or substituted, an equality is divided by two, and gives a new equation
    // for its next bit.
    loop {
        let (found, mut xors) = (store.reductions, recover::from_equalities(store));
        let has_equalities = !xors.is_empty();
        store.reductions += usize::from(store.is_infeasible());
        xors.extend(recover::from_clauses(store));
        solve(store, xors);
        store.clean_up();
        if !has_equalities || store.reductions == found || store.must_stop() {
            break;
        }
    }
}

fn solve(store: &mut Store, mut xors: Vec<Xor>) {
    if xors.is_empty() {
        return;
    }
    let mut sets = UnionFind::new(store.vars());
    for xor in &xors {
        sets.join_all(xor.vars.iter().map(|var| var.index()));
    }
    let representatives = sets.representatives();
    store.budget.spend(representatives.len());
    let representative = |xor: &Xor| representatives[xor.vars[0].index()];
    xors.sort_by_key(representative);
    let mut pairs = Vec::new();
    store.until_stopped(xors.chunk_by(|a, b| representative(a) == representative(b)), |store, system| {
        solve_connected(store, system, &mut pairs);
    });
    store.substitute(&pairs);
}

/// Fixes the units of `system`, and adds its equivalent literals to `pairs`.
fn solve_connected(store: &mut Store, system: &[Xor], pairs: &mut Vec<[Lit; 2]>) {
    let mut vars: Vec<_> = system.iter().flat_map(|xor| &xor.vars).copied().collect();
    store.budget.spend(10 * vars.len());
    vars.sort_unstable();
    vars.dedup();
    if system.len().saturating_mul(vars.len()) > MAX_MATRIX_BITS {
        return;
    }
    let mut matrix = Matrix::new(vars.len());
    for xor in system {
        let columns = xor.vars.iter().map(|var| vars.partition_point(|other| other < var));
        if !matrix.add(columns, xor.is_odd, &store.budget) {
            store.add_clause(&[]);
            store.count_reduction();
        }
        if store.must_stop() {
            return;
        }
    }
    if is_isolated(store, system, &vars) {
        let mut values = vec![false; vars.len()];
        matrix.equations.iter().for_each(|equation| values[equation.pivot] = equation.is_odd);
        vars.iter().zip(values).for_each(|(var, value)| store.fix(var.lit(value)));
        return store.count_reduction();
    }
    // Maps each set of non-pivot columns to a literal that is true exactly if their sum is odd. Two equations
    // with the same set give an equivalence.
    let mut sums = FxHashMap::default();
    for equation in &matrix.equations {
        let lit = vars[equation.pivot].lit(!equation.is_odd);
        let mut columns = equation.rest.ones();
        match (columns.next(), columns.next()) {
            (None, _) => store.fix(!lit),
            (Some(column), None) => pairs.push([lit, vars[column].positive()]),
            _ => match sums.insert(&equation.rest, lit) {
                Some(other) => pairs.push([lit, other]),
                None => continue,
            },
        }
        store.count_reduction();
    }
}

/// Whether the variables of `system` have no cost and occur only in its clauses, so that any solution will
/// do.
fn is_isolated(store: &Store, system: &[Xor], vars: &[Var]) -> bool {
    let lits = vars.iter().flat_map(|var| [var.positive(), var.negative()]);
    lits.clone().all(|lit| !store.is_costly(lit) && store.row_count(lit) == 0)
        && lits.map(|lit| store.clause_count(lit)).sum::<usize>()
            == system.iter().map(|xor| xor.clauses * xor.vars.len()).sum()
}
