//! Max-resolution (Larrosa and Heras; Bonet, Levy and Manyà) along the implications of a conflict.
//!
//! It turns an inconsistent subset into the empty clause and some compensation clauses, which keep
//! the cost of every assignment. A chain between two units leaves binary clauses, and a chain that
//! ends in a cycle structure leaves two ternary ones besides: these are the rules of Li, Manyà and
//! Planes.

use posse_problem::{Clauses, Lit};

use super::formula::Formula;
use super::trial::Trial;
use crate::complete::maxsatz::HARD;

#[derive(Default)]
pub(super) struct Resolver {
    /// What the last subset leaves besides the empty clause.
    pub(super) compensation: Clauses,
    resolvent: Vec<Lit>,
    reason: Vec<Lit>,
    clause: Vec<Lit>,
}

impl Resolver {
    /// Refutes the subset of `trial`. False if that takes a clause of more than `longest` literals.
    pub(super) fn refute(&mut self, trial: &Trial, formula: &Formula, longest: usize) -> bool {
        if trial.pivots.is_empty() {
            return false;
        }
        let free = |id| formula.lits(id).iter().copied().filter(|&lit| formula.is_free(lit));
        self.compensation.clear();
        self.resolvent.clear();
        self.resolvent.extend(free(trial.subset[0]));
        // What hard clauses imply needs no compensation.
        let mut is_resolvent_hard = formula.weight(trial.subset[0]) == HARD;
        for (&pivot, &id) in trial.pivots.iter().zip(&trial.subset[1..]) {
            self.reason.clear();
            self.reason.extend(free(id).filter(|&lit| lit != pivot));
            if self.reason.len().max(self.resolvent.len() - 1) >= longest {
                return false;
            }
            self.resolvent.retain(|&lit| lit != !pivot);
            let is_reason_hard = formula.weight(id) == HARD;
            if !is_reason_hard {
                extend(pivot, &self.reason, &self.resolvent, &mut self.clause, Some(&mut self.compensation));
            }
            let compensation = (!is_resolvent_hard).then_some(&mut self.compensation);
            extend(!pivot, &self.resolvent, &self.reason, &mut self.clause, compensation);
            if self.clause.len() > longest {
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

/// Sets `clause` to `pivot ∨ own ∨ other`, and lists disjoint clauses for `pivot ∨ own ∨ ¬other`.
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
