//! Bounded variable elimination (Eén and Biere), for variables without a cost and outside the rows.
//!
//! All resolvents are kept, even where a gate would make some redundant: they are what Fourier-Motzkin
//! elimination gives, so the linear relaxation is no weaker. Bounding literals as well as clauses keeps
//! at-most-one constraints whole, and a soft clause may have only one resolvent, so that it stays a soft
//! clause. The CDCL engine's elimination has none of these restrictions, and shares only the resolution step.

use posse_problem::{Clauses, Lit, Var};

use crate::clause::{resolvent, resolves_to_tautology};
use crate::marks::Marks;
use crate::presolve::Rule;
use crate::presolve::store::{ClauseId, Store};

/// A variable with more pairs of clauses is not tried.
const MAX_PAIRS: usize = 200;
/// How many literals an elimination may add.
const MAX_ADDED_LITERALS: usize = 2;

pub fn run(store: &mut Store) {
    let mut resolver = Resolver { marks: Marks::new(2 * store.vars()), ..Resolver::default() };
    let mut candidates = Vec::new();
    for var in Var::all(store.vars()) {
        if store.take_touched(var, Rule::Elimination) && is_eligible(store, var) {
            candidates.push((clause_pairs(store, var) as u32, var));
        }
    }
    store.budget.spend(store.vars() + 10 * candidates.len());
    candidates.sort_by_key(|&(pairs, _)| pairs);
    store.until_stopped(candidates, |store, (_, var)| {
        if is_eligible(store, var) && resolver.resolve_within_bounds(store, var) {
            if let Some(log) = &store.log {
                for (resolvent, parents) in resolver.resolvents.iter().zip(&resolver.parents) {
                    log.rup(resolvent, &parents.map(|id| store.clause_name(log, id)));
                }
            }
            let rarer = var.lit(store.clause_count(var.positive()) <= store.clause_count(var.negative()));
            store.eliminate(rarer);
            resolver.resolvents.iter().for_each(|resolvent| store.add_clause(resolvent));
            store.propagate();
            store.count_reduction();
        }
    });
}

fn clause_pairs(store: &Store, var: Var) -> usize {
    store.clause_count(var.positive()) * store.clause_count(var.negative())
}

fn is_eligible(store: &Store, var: Var) -> bool {
    store.is_only_in_clauses(var) && clause_pairs(store, var) <= MAX_PAIRS
}

#[derive(Default)]
struct Resolver {
    marks: Marks<Lit>,
    resolvents: Clauses,
    resolvent: Vec<Lit>,
    /// The two parents of each resolvent.
    parents: Vec<[ClauseId; 2]>,
    /// All of those, sorted.
    uses: Vec<ClauseId>,
}

impl Resolver {
    /// Collects the resolvents on `var`. Returns false if they exceed the bounds or would duplicate a soft
    /// clause.
    fn resolve_within_bounds(&mut self, store: &Store, var: Var) -> bool {
        self.resolvents.clear();
        self.parents.clear();
        let clauses = store.clause_count(var.positive()) + store.clause_count(var.negative());
        let literals: usize =
            store.clauses_with_either_sign(var.positive()).map(|id| store.clause(id).len()).sum();
        for first in store.clauses_with(var.positive()) {
            self.marks.set(store.clause(first).iter().copied());
            for second in store.clauses_with(var.negative()) {
                if self.resolve(store, var, first, second)
                    && (self.resolvents.len() > clauses
                        || self.resolvents.lits().len() > literals + MAX_ADDED_LITERALS)
                {
                    return false;
                }
            }
        }
        self.parents.as_flattened().clone_into(&mut self.uses);
        self.uses.sort_unstable();
        let is_soft = |id: ClauseId| store.clause(id).iter().any(|&lit| store.is_label(lit));
        !self.uses.chunk_by(PartialEq::eq).any(|uses| uses.len() > 1 && is_soft(uses[0]))
    }

    /// Adds the resolvent of `first`, whose literals are marked, and `second`. Returns false if it is a
    /// tautology.
    fn resolve(&mut self, store: &Store, var: Var, first: ClauseId, second: ClauseId) -> bool {
        let (lits, is_marked) = (store.clause(second), |lit| self.marks.contains(lit));
        if resolves_to_tautology(var, lits, is_marked) {
            return false;
        }
        self.resolvent.clear();
        self.resolvent.extend(resolvent(var, store.clause(first), lits, is_marked));
        self.resolvents.push(&self.resolvent);
        self.parents.push([first, second]);
        true
    }
}
