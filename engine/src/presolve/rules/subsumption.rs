//! Subsumption and strengthening (Eén and Biere).
//!
//! A clause that contains another is redundant. If it does so except for the sign of one literal, it loses
//! that literal. Each clause is compared with the clauses of its rarest variable.
//!
//! The CDCL engine shares the signatures and the comparison, but has its own loop on its own clause storage.

use posse_problem::{Lit, Var};

use crate::clause::{self, Subsumption, subsumption};
use crate::marks::Marks;
use crate::presolve::Rule;
use crate::presolve::store::{ClauseId, Store};

pub fn run(store: &mut Store) {
    let is_touched: Vec<_> =
        Var::all(store.vars()).map(|var| store.take_touched(var, Rule::Subsumption)).collect();
    let mut subsumer = Subsumer { marks: Marks::new(2 * store.vars()), ..Subsumer::default() };
    let first_new = store.clause_end();
    let mut id = 0;
    while id < store.clause_end() && !store.must_stop() {
        // A clause can only subsume a changed one if all its variables are touched.
        if store.is_live(id)
            && (id >= first_new || store.clause(id).iter().all(|lit| is_touched[lit.var().index()]))
        {
            subsumer.subsume_with(store, id);
        }
        id += 1;
    }
}

#[derive(Default)]
struct Subsumer {
    marks: Marks<Lit>,
    /// For each clause, its signature, or zero if that has not been computed yet.
    signatures: Vec<u32>,
    /// The clauses that the current one subsumes or strengthens.
    matches: Vec<(ClauseId, Subsumption)>,
}

impl Subsumer {
    fn subsume_with(&mut self, store: &mut Store, id: ClauseId) {
        self.signatures.resize(store.clause_end() as usize, 0);
        self.find_matches(store, id);
        let mut shorter = Vec::new();
        for (other, found) in self.matches.drain(..) {
            store.remove_clause(other);
            if let Subsumption::Strengthens(lost) = found {
                shorter.clear();
                shorter.extend(store.clause(other).iter().filter(|&&lit| lit != lost));
                store.logged(|log| log.rup(&shorter, &[id, other].map(|id| store.clause_name(log, id))));
                store.add_clause(&shorter);
            }
            store.count_reduction();
        }
        store.propagate();
    }

    fn find_matches(&mut self, store: &Store, id: ClauseId) {
        let clause = store.clause(id);
        let occurrences = |lit: Lit| store.clause_count(lit) + store.clause_count(!lit);
        let Some(pivot) = clause.iter().copied().min_by_key(|&lit| occurrences(lit)) else { return };
        if occurrences(pivot) == 1 {
            return;
        }
        self.marks.set(clause.iter().copied());
        let signature = self.signature(store, id);
        for other in store.clauses_with_either_sign(pivot) {
            if other == id || signature & !self.signature(store, other) != 0 {
                continue;
            }
            let found = subsumption(clause.len(), store.clause(other), |lit| self.marks.contains(lit));
            self.matches.extend(found.map(|found| (other, found)));
        }
    }

    #[inline]
    fn signature(&mut self, store: &Store, id: ClauseId) -> u32 {
        let signature = &mut self.signatures[id as usize];
        if *signature == 0 {
            *signature = clause::signature(store.clause(id));
        }
        *signature
    }
}
