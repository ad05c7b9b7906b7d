//! Extracts exclusive-ors from clauses and from equalities.

use dashu_int::ops::BitTest;
use posse_problem::{Lit, Var};

use crate::presolve::equalities;
use crate::presolve::hash::of_lits;
use crate::presolve::store::{ClauseId, Store};

/// The most variables of an exclusive-or that is recognised in clauses. It then has 128 clauses.
const MAX_VARS: usize = 8;

/// The constraint that an odd, or even, number of `vars` are true. They are distinct, and there is at least
/// one.
pub struct Xor {
    pub vars: Vec<Var>,
    pub is_odd: bool,
    /// The number of clauses that encode it, or 0 if it comes from an equality.
    pub clauses: usize,
}

/// Takes each equality modulo 2. Its weights have no common divisor, so at least one is odd.
pub fn from_equalities(store: &mut Store) -> Vec<Xor> {
    let equalities = equalities::find(store);
    let rows = equalities.iter().filter_map(|&id| store.row(id));
    let xors = rows.map(|row| {
        let odd: Vec<_> = store.terms(row).filter(|term| term.weight.bit(0)).map(|term| term.lit).collect();
        let is_odd = row.remaining_degree.bit(0) ^ has_odd_negations(&odd);
        Xor { vars: odd.iter().map(|lit| lit.var()).collect(), is_odd, clauses: 0 }
    });
    xors.collect()
}

/// Finds the exclusive-ors among the clauses. A clause rules out one assignment of its variables, and an
/// exclusive-or is a set of clauses that rule out all assignments of one parity.
pub fn from_clauses(store: &mut Store) -> Vec<Xor> {
    let mut candidates = Vec::new();
    for id in 0..store.clause_end() {
        if store.must_stop() {
            return Vec::new();
        }
        if store.is_live(id) && may_be_in_xor(store, store.clause(id)) {
            let clause = store.clause(id);
            let vars = of_lits(clause.iter().map(|lit| lit.var().positive()));
            candidates.push((vars ^ u64::from(has_odd_negations(clause)), id));
        }
    }
    store.budget.spend(10 * candidates.len());
    candidates.sort_unstable();
    let groups = candidates.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() >= 4);
    groups.filter_map(|group| as_xor(store, group)).collect()
}

/// Whether the literals of `clause` occur often enough for an exclusive-or. Binary ones are left to the rule
/// for equivalences.
fn may_be_in_xor(store: &Store, clause: &[Lit]) -> bool {
    let rarer_count = |lit: Lit| store.clause_count(lit).min(store.clause_count(!lit));
    (3..=MAX_VARS).contains(&clause.len())
        && clause.iter().all(|&lit| rarer_count(lit) >= 1 << (clause.len() - 2))
}

/// The exclusive-or of which the first clause is a part, if the others complete it.
fn as_xor(store: &Store, group: &[(u64, ClauseId)]) -> Option<Xor> {
    let first = store.clause(group[0].1);
    let (vars, is_odd) = (first.iter().map(|lit| lit.var()).collect::<Vec<_>>(), !has_odd_negations(first));
    let (mut is_ruled_out, mut clauses) = ([false; 1 << MAX_VARS], 0);
    for clause in group.iter().map(|&(_, id)| store.clause(id)) {
        let bit = |lit: &Lit| {
            Some(usize::from(!lit.is_positive()) << vars.iter().position(|&var| var == lit.var())?)
        };
        if clause.len() == vars.len() && has_odd_negations(clause) != is_odd {
            is_ruled_out[clause.iter().map(bit).sum::<Option<usize>>()?] = true;
            clauses += 1;
        }
    }
    let is_complete = is_ruled_out.iter().filter(|&&is| is).count() == 1 << (vars.len() - 1);
    is_complete.then_some(Xor { vars, is_odd, clauses })
}

fn has_odd_negations(lits: &[Lit]) -> bool {
    lits.iter().filter(|lit| !lit.is_positive()).count() % 2 == 1
}
