//! The best solution of the linear relaxation that any worker has, so that the others need not solve it again.

use std::sync::Arc;

use posse_engine::lp::{Basis, Certificate};
use posse_problem::{Int, Lit};

use super::Exchange;

/// A point that is optimal for the instance's linear relaxation, or nearly so, with what its duals prove.
pub(crate) struct RelaxedPoint {
    /// The value of each variable.
    pub values: Vec<f32>,
    /// A bound on the cost in `unit`s. Its terms are the reduced costs, the largest first.
    pub certificate: Certificate,
    pub unit: Int,
    /// Whether no more work will go into it.
    pub is_final: bool,
    /// The optimal basis, if the simplex has found the point.
    pub basis: Option<Basis>,
}

impl RelaxedPoint {
    /// The value of `lit`.
    pub fn value(&self, lit: Lit) -> f32 {
        let value = self.values[lit.var().index()];
        if lit.is_positive() { value } else { 1.0 - value }
    }

    /// No solution costs less.
    pub fn lower_bound(&self) -> Int {
        self.bound_with(0)
    }

    /// The least cost of a solution in which a literal with this `reduced_cost` is true.
    pub fn bound_with(&self, reduced_cost: i128) -> Int {
        &self.unit * self.certificate.bound_with(reduced_cost)
    }

    /// The reduced cost of each variable, in the certificate's scale.
    pub fn reduced_costs(&self) -> Vec<i128> {
        let mut reduced_costs = vec![0; self.values.len()];
        self.certificate.terms.iter().for_each(|&(weight, lit)| reduced_costs[lit.var().index()] = weight);
        reduced_costs
    }

    /// Reduced-cost fixing: literals that hold in every solution that costs less than `upper`. A lower `upper` only adds
    /// literals at the end.
    pub fn fixings(&self, upper: &Int) -> impl ExactSizeIterator<Item = Lit> {
        let terms = &self.certificate.terms;
        let count = terms.partition_point(|&(weight, _)| self.bound_with(weight) >= *upper);
        terms[..count].iter().map(|&(_, lit)| !lit)
    }
}

impl Exchange {
    pub(crate) fn relaxed_point(&self) -> Option<Arc<RelaxedPoint>> {
        self.relaxed_point.load_full()
    }

    /// Keeps `point` if it is final or has a higher bound than the last. A final one gives way only to one with a basis.
    pub(crate) fn share_relaxed_point(&self, point: &Arc<RelaxedPoint>) {
        let is_worse = |last: &&Arc<RelaxedPoint>| {
            if last.is_final {
                last.basis.is_none() && point.basis.is_some()
            } else {
                point.is_final || last.lower_bound() <= point.lower_bound()
            }
        };
        self.relaxed_point.rcu(|last| match last {
            Some(last) if !is_worse(&last) => Some(Arc::clone(last)),
            _ => Some(Arc::clone(point)),
        });
    }
}
