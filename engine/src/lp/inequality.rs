//! Linear constraints in machine integers.

use posse_problem::{Linear, Lit};

/// The weights of a row, or of the objective, sum to less than this.
pub const MAX_WEIGHT_SUM: i64 = 1 << 61;

/// The constraint that the true terms sum to at least the degree.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
pub struct Inequality {
    /// Positive weights on distinct variables, which sum to less than [`MAX_WEIGHT_SUM`].
    pub terms: Vec<(i64, Lit)>,
    /// The right side.
    pub degree: i64,
}

impl Inequality {
    /// The constraint that one of `lits` holds.
    pub fn clause(lits: &[Lit]) -> Self {
        Self { terms: lits.iter().map(|&lit| (1, lit)).collect(), degree: 1 }
    }

    /// The constraint that the true `terms` sum to no more than `capacity`.
    pub fn at_most(terms: impl IntoIterator<Item = (i64, Lit)>, capacity: i64) -> Self {
        let terms: Vec<_> = terms.into_iter().map(|(weight, lit)| (weight, !lit)).collect();
        Self { degree: total(&terms) - capacity, terms }
    }

    /// The same constraint, unless its numbers are too large.
    pub fn from_linear(linear: &Linear) -> Option<Self> {
        let terms = linear.terms().iter().map(|term| Some((i64::try_from(&term.weight).ok()?, term.lit)));
        let terms: Vec<_> = terms.collect::<Option<_>>()?;
        let total = terms.iter().try_fold(0_i64, |sum, term| sum.checked_add(term.0))?;
        (total < MAX_WEIGHT_SUM).then_some(Self { terms, degree: linear.degree().try_into().ok()? })
    }
}

pub(super) fn total(terms: &[(i64, Lit)]) -> i64 {
    terms.iter().map(|term| term.0).sum()
}

/// Removes the terms whose variables have `values`, and returns the weight of those that are true.
pub(super) fn remove_assigned(terms: &mut Vec<(i64, Lit)>, values: &[Option<bool>]) -> i64 {
    let mut true_weight = 0;
    terms.retain(|&(weight, lit)| {
        let value = values[lit.var().index()];
        true_weight += if value == Some(lit.is_positive()) { weight } else { 0 };
        value.is_none()
    });
    true_weight
}

/// 1 for a positive literal and -1 for a negative one.
#[inline]
pub(super) fn sign(lit: Lit) -> i64 {
    if lit.is_positive() { 1 } else { -1 }
}
