//! Linear constraints in normal form.

use dashu_int::ops::{Gcd, UnsignedAbs};

use serde::{Deserialize, Serialize};

use crate::{Assignment, Int, Lit};

/// A literal with a coefficient.
#[derive(Clone, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub struct Term {
    /// What the literal adds to the sum when it is true.
    pub weight: Int,
    /// The literal.
    pub lit: Lit,
}

impl Term {
    /// Rewrites a sum as terms with positive weights on distinct variables, sorted by variable, plus a constant.
    pub fn merge(mut terms: Vec<Self>) -> (Vec<Self>, Int) {
        terms.sort_by_key(|term| term.lit);
        let mut merged = Vec::with_capacity(terms.len());
        let mut constant = Int::ZERO;
        for group in terms.chunk_by(|a, b| a.lit.var() == b.lit.var()) {
            let weight_at = |value: bool| -> Int {
                group.iter().filter(|term| term.lit.is_positive() == value).map(|term| &term.weight).sum()
            };
            let (when_true, when_false) = (weight_at(true), weight_at(false));
            let lit = group[0].lit.var().lit(when_true > when_false);
            let (low, high) =
                if lit.is_positive() { (when_false, when_true) } else { (when_true, when_false) };
            if low != high {
                merged.push(Self { weight: high - &low, lit });
            }
            constant += low;
        }
        (merged, constant)
    }

    /// The sum of the weights.
    pub fn total(terms: &[Self]) -> Int {
        terms.iter().map(|term| &term.weight).sum()
    }

    /// The greatest common divisor of the weights, none of which is zero; 1 if there are none.
    pub fn divisor<'a>(weights: impl IntoIterator<Item = &'a Int>) -> Int {
        let magnitudes = weights.into_iter().map(UnsignedAbs::unsigned_abs);
        magnitudes.reduce(Gcd::gcd).map_or(Int::ONE, Int::from)
    }
}

/// The constraint that the true terms sum to at least the degree.
///
/// Variables are distinct. Weights are positive, no larger than the degree, without a common
/// divisor, and in descending order. A constraint that always holds has no terms and degree 0; one
/// that never holds has no terms and degree 1.
#[derive(Clone, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub struct Linear {
    terms: Vec<Term>,
    degree: Int,
}

impl Linear {
    /// The normal form of `terms >= bound`, for any weights.
    pub fn at_least(terms: Vec<Term>, bound: &Int) -> Self {
        Self::with_divisor(terms, bound).0
    }

    /// Like [`Linear::at_least`], with the number by which the constraint was divided after saturation.
    pub fn with_divisor(terms: Vec<Term>, bound: &Int) -> (Self, Int) {
        let (mut terms, constant) = Term::merge(terms);
        let degree = bound - constant;
        if degree <= Int::ZERO {
            return (Self { terms: Vec::new(), degree: Int::ZERO }, Int::ONE);
        }
        if Term::total(&terms) < degree {
            return (Self { terms: Vec::new(), degree: Int::ONE }, Int::ONE);
        }
        // Any weight of at least the degree has the same effect, so such weights are left out of the divisor.
        let mut smaller = terms.iter().map(|term| &term.weight).filter(|&weight| *weight < degree).peekable();
        let divisor = if smaller.peek().is_some() { Term::divisor(smaller) } else { degree.clone() };
        let divide = |value: &Int| (value + &divisor - Int::ONE) / &divisor;
        for term in &mut terms {
            term.weight = divide((&term.weight).min(&degree));
        }
        terms.sort_by(|a, b| b.weight.cmp(&a.weight));
        (Self { terms, degree: divide(&degree) }, divisor)
    }

    /// The normal form of `terms <= bound`, for any weights.
    pub fn at_most(mut terms: Vec<Term>, bound: &Int) -> Self {
        for term in &mut terms {
            term.weight = -&term.weight;
        }
        Self::at_least(terms, &-bound)
    }

    /// The constraint that at least `count` of `lits` are true.
    pub fn cardinality(lits: impl IntoIterator<Item = Lit>, count: usize) -> Self {
        Self::at_least(lits.into_iter().map(|lit| Term { weight: Int::ONE, lit }).collect(), &count.into())
    }

    /// The constraint that holds when this one does or when `lit` is true.
    #[must_use]
    pub fn unless(&self, lit: Lit) -> Self {
        self.unless_any(&[lit])
    }

    /// The constraint that holds when this one does or when one of `lits` is true.
    pub(crate) fn unless_any(&self, lits: &[Lit]) -> Self {
        let mut terms = self.terms.clone();
        terms.extend(lits.iter().map(|&lit| Term { weight: self.degree.clone(), lit }));
        Self::at_least(terms, &self.degree)
    }

    /// The constraint that holds exactly when this one does not.
    #[must_use]
    pub fn negated(&self) -> Self {
        Self::at_most(self.terms.clone(), &(&self.degree - Int::ONE))
    }

    /// The same constraint on other literals. `rename` must keep distinct variables distinct.
    #[must_use]
    pub fn renamed(&self, rename: impl Fn(Lit) -> Lit) -> Self {
        let terms = self.terms.iter().map(|term| Term { weight: term.weight.clone(), lit: rename(term.lit) });
        Self { terms: terms.collect(), degree: self.degree.clone() }
    }

    /// The left side, in descending order of weight.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// The right side.
    pub fn degree(&self) -> &Int {
        &self.degree
    }

    /// The greatest total weight that false literals may have.
    pub fn slack(&self) -> Int {
        Term::total(&self.terms) - &self.degree
    }

    /// Whether it holds under every assignment.
    pub fn is_trivial(&self) -> bool {
        self.degree.is_zero()
    }

    /// Its literals, if it is a clause.
    pub fn as_clause(&self) -> Option<Vec<Lit>> {
        self.degree.is_one().then(|| self.terms.iter().map(|term| term.lit).collect())
    }

    /// Whether `assignment` satisfies it.
    pub fn holds(&self, assignment: &Assignment) -> bool {
        self.holds_where(|lit| assignment.holds(lit))
    }

    pub(crate) fn holds_where(&self, mut holds: impl FnMut(Lit) -> bool) -> bool {
        let held = self.terms.iter().filter(|term| holds(term.lit));
        held.map(|term| &term.weight).sum::<Int>() >= self.degree
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Var;

    #[test]
    fn normal_form_keeps_the_models() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let scale = rng.i32(1..4);
            let raw: Vec<_> = (0..rng.usize(..7))
                .map(|_| Term {
                    weight: (scale * rng.i32(-4..5)).into(),
                    lit: Lit::from_index(rng.usize(..8)),
                })
                .collect();
            let bound = Int::from(rng.i32(-12..13));
            let linear = Linear::at_least(raw.clone(), &bound);
            let lit = Var::new(rng.usize(..5)).positive();
            assert!(linear.terms.iter().all(|term| term.weight > Int::ZERO && term.weight <= linear.degree));
            assert!(linear.terms.is_sorted_by(|a, b| a.weight >= b.weight));
            for point in Assignment::every(5) {
                let sum: Int = raw.iter().filter(|term| point.holds(term.lit)).map(|term| &term.weight).sum();
                assert_eq!(linear.holds(&point), sum >= bound);
                assert_eq!(linear.negated().holds(&point), sum < bound);
                assert_eq!(linear.unless(lit).holds(&point), sum >= bound || point.holds(lit));
            }
        }
    }
}
