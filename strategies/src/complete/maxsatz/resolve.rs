//! Max-resolution (Larrosa and Heras; Bonet, Levy and Manyà) along the implications of a conflict.
//!
//! It turns an inconsistent subset into the empty clause and some compensation clauses, which keep
//! the cost of every assignment. A chain between two units leaves binary clauses, and a chain that
//! ends in a cycle structure leaves two ternary ones besides: these are the rules of Li, Manyà and
//! Planes.

use posse_problem::{Clauses, Lit};

use super::formula::Formula;
use super::look_ahead::LookAhead;
use crate::toolkit::branch_and_bound::HARD;

/// A subset that would need longer compensation clauses adds to the bound, but is not resolved.
pub(super) const LONGEST_COMPENSATION: usize = 4;

#[derive(Default)]
pub(super) struct Resolver {
    /// The compensation clauses of the last refutation.
    pub(super) compensation: Clauses,
    resolvent: Vec<Lit>,
    reason: Vec<Lit>,
    clause: Vec<Lit>,
}

impl Resolver {
    /// Resolves the subset of `look_ahead` into the empty clause. Returns false if that needs a clause of more than
    /// [`LONGEST_COMPENSATION`] literals, or if the subset involves a failed literal. `on_step` sees each pivot, with the
    /// other literals of its reason and of the resolvent so far.
    pub(super) fn refute(
        &mut self,
        look_ahead: &LookAhead,
        formula: &Formula,
        mut on_step: impl FnMut(Lit, &[Lit], &[Lit]),
    ) -> bool {
        if look_ahead.pivots.is_empty() {
            return false;
        }
        let free = |id| formula.lits(id).iter().copied().filter(|&lit| formula.is_free(lit));
        self.compensation.clear();
        self.resolvent.clear();
        self.resolvent.extend(free(look_ahead.subset[0]));
        // A hard clause stays in the formula, so it needs no compensation. Neither does a resolvent of hard clauses.
        let mut is_resolvent_hard = formula.weight(look_ahead.subset[0]) == HARD;
        for (&pivot, &id) in look_ahead.pivots.iter().zip(&look_ahead.subset[1..]) {
            self.reason.clear();
            self.reason.extend(free(id).filter(|&lit| lit != pivot));
            if self.reason.len().max(self.resolvent.len() - 1) >= LONGEST_COMPENSATION {
                return false;
            }
            self.resolvent.retain(|&lit| lit != !pivot);
            on_step(pivot, &self.reason, &self.resolvent);
            let is_reason_hard = formula.weight(id) == HARD;
            if !is_reason_hard {
                extend(pivot, &self.reason, &self.resolvent, &mut self.clause, Some(&mut self.compensation));
            }
            let compensation = (!is_resolvent_hard).then_some(&mut self.compensation);
            extend(!pivot, &self.resolvent, &self.reason, &mut self.clause, compensation);
            if self.clause.len() > LONGEST_COMPENSATION {
                return false;
            }
            self.resolvent.clear();
            self.resolvent.extend_from_slice(&self.clause[1..]);
            is_resolvent_hard &= is_reason_hard;
        }
        debug_assert!(self.resolvent.is_empty());
        true
    }
}

/// Sets `clause` to `pivot ∨ own ∨ other`. Appends to `list` the clauses of `pivot ∨ own ∨ ¬other`, in a form in
/// which no assignment violates more than one of them.
fn extend(pivot: Lit, own: &[Lit], other: &[Lit], clause: &mut Vec<Lit>, mut list: Option<&mut Clauses>) {
    clause.clear();
    clause.push(pivot);
    clause.extend_from_slice(own);
    for &lit in other.iter().filter(|lit| !own.contains(lit)) {
        if let Some(list) = &mut list {
            clause.push(!lit);
            list.push(clause);
            clause.pop();
        }
        clause.push(lit);
    }
}
