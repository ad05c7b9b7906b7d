//! The few literals of a model that imply its projection, for an enumeration without blocking clauses.

use posse_problem::{Lit, Var};

use super::Cdcl;

impl Cdcl {
    /// After [`Answer::Sat`](crate::Answer::Sat): literals of the model which, with the assumptions, imply its values for all
    /// variables that are `projected`. None of them follows from those before it by propagation.
    ///
    /// The projected variables must be frozen. This invalidates the model.
    pub fn projected_decisions(&mut self, is_projected: impl Fn(Var) -> bool) -> Vec<Lit> {
        let level = self.assumptions.levels();
        if self.trail.level() == level {
            return Vec::new();
        }
        let mut lits = self.trail.lits()[self.trail.end_of(level)..].to_vec();
        self.backtrack(level);
        lits.retain(|&lit| {
            let is_decision = is_projected(lit.var()) && !self.trail.is_assigned(lit.var());
            if is_decision {
                self.trail.decide(lit);
                assert!(self.propagate().is_none(), "the literals of a model cause no conflict");
            }
            is_decision
        });
        lits
    }
}
