//! Building an instance constraint by constraint, as presolve and subproblems do.

use super::PartialInstance;
use crate::{Instance, Int, Linear, Lit};

/// Collects constraints and brings them into the normal form.
///
/// All variables count as the user's, and [`Instance::user_cost`] gives the total of the violated
/// weights as they were passed in. Clauses may be empty, repeat a literal or be tautologies.
pub struct Builder(PartialInstance);

impl Builder {
    /// No constraints over `vars` variables.
    pub fn new(vars: usize) -> Self {
        let mut partial = PartialInstance::default();
        partial.hard.vars = vars;
        Self(partial)
    }

    /// Like [`Builder::new`], but weights are not divided and opposite literals do not cancel. So
    /// [`Instance::cost`] itself is the total, except for soft constraints that can never hold.
    pub fn keeping_weights(vars: usize) -> Self {
        Self(PartialInstance { keeps_opposites: true, keeps_unit: true, ..Self::new(vars).0 })
    }

    /// Adds a hard clause.
    pub fn require_clause(&mut self, clause: &[Lit]) {
        self.0.hard.require_clause(clause);
    }

    /// Adds a hard linear constraint.
    pub fn require(&mut self, linear: Linear) {
        self.0.hard.require(linear);
    }

    /// Adds a soft clause, whose `weight` is not negative.
    pub fn prefer_clause(&mut self, clause: &[Lit], weight: Int) {
        self.0.prefer_clause(clause, weight);
    }

    /// Charges `weight`, which is not negative, unless all of `linears` hold.
    pub fn prefer_all(&mut self, linears: Vec<Linear>, weight: Int) {
        self.0.prefer_all(linears, weight);
    }

    /// The instance, whose solutions must violate less weight than `top`.
    pub fn finish(self, top: Option<&Int>) -> Instance {
        self.0.finish(top)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Assignment;

    fn filled(mut builder: Builder) -> Instance {
        let [x, y] = [1, 2].map(Lit::from_dimacs);
        builder.require_clause(&[x, y, x]);
        builder.prefer_clause(&[x], 6.into());
        builder.prefer_clause(&[!x], 2.into());
        builder.prefer_clause(&[!x, !y], 8.into());
        builder.finish(Some(&7.into()))
    }

    #[test]
    fn costs_are_those_passed_in() {
        let (reduced, kept) = (filled(Builder::new(2)), filled(Builder::keeping_weights(2)));
        for (point, total) in Assignment::every(2).zip([6, 2, 6, 10].map(Int::from)) {
            assert_eq!(reduced.user_cost(&reduced.cost(&point)), total);
            assert_eq!(kept.cost(&point), total);
            assert_eq!(reduced.is_feasible(&point), point.values().contains(&true));
        }
        assert_eq!((reduced.cutoff(), kept.cutoff()), (Some(&2.into()), Some(&7.into())));
    }
}
