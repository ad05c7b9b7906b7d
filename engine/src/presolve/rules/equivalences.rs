//! Substitutes the literals on each cycle of binary clauses.

use posse_problem::Lit;

use crate::equivalences::{ImplicationGraph, equivalent_pairs};
use crate::presolve::store::Store;

pub fn run(store: &mut Store) {
    let log = store.log.clone();
    let pairs = equivalent_pairs(store, log.as_ref());
    // Each equivalence is found in both signs.
    store.reductions += pairs.len().div_ceil(2);
    store.substitute(&pairs);
}

impl ImplicationGraph for Store<'_> {
    fn vars(&self) -> usize {
        Store::vars(self)
    }

    fn implied_by(&self, lit: Lit) -> impl Iterator<Item = Lit> {
        Store::implied_by(self, lit)
    }

    fn may_be_on_cycle(&self, lit: Lit) -> bool {
        self.clause_count(lit) > 0 && self.clause_count(!lit) > 0
    }

    fn must_stop(&mut self) -> bool {
        Store::must_stop(self)
    }
}
