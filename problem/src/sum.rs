//! Pseudo-Boolean sums and constraints as a file states them.

use crate::decimal::power_of_ten;
use crate::{Assignment, Clauses, Decimal, Int, Ints, Linear, Lit, Term};

/// A sum of products of literals, each with a coefficient. An empty product is 1.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
pub struct Sum {
    coefficients: Ints,
    products: Clauses,
}

impl Sum {
    /// Adds `coefficient` times the product of `factors`.
    pub fn push(&mut self, coefficient: Int, factors: &[Lit]) {
        self.coefficients.push(coefficient);
        self.products.push(factors);
    }

    /// The sum of `sums`, each times its entry of `weights`.
    pub fn combination(weights: &[Int], sums: &[Self]) -> Self {
        let mut combined = Self::default();
        for (weight, sum) in weights.iter().zip(sums) {
            sum.terms().for_each(|(coefficient, factors)| combined.push(coefficient * weight, factors));
        }
        combined
    }

    /// Multiplies every coefficient by `factor`.
    pub(crate) fn scale(&mut self, factor: &Int) {
        self.coefficients.scale(factor);
    }

    /// Each coefficient with its factors.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = (Int, &[Lit])> + Clone {
        self.coefficients.iter().zip(self.products.iter())
    }

    /// The factors of all terms, for renaming.
    pub fn lits_mut(&mut self) -> &mut [Lit] {
        self.products.lits_mut()
    }

    /// The value under `assignment`.
    pub fn value(&self, assignment: &Assignment) -> Int {
        let is_one = |factors: &[Lit]| factors.iter().all(|&lit| assignment.holds(lit));
        self.terms().filter(|(_, factors)| is_one(factors)).map(|(coefficient, _)| coefficient).sum()
    }
}

/// A sum with decimal coefficients, which are stored as whole multiples of `10^-places`.
#[derive(Clone, Default)]
pub(crate) struct DecimalSum {
    sum: Sum,
    places: u32,
}

impl DecimalSum {
    /// The number of true literals among `lits`.
    pub fn of_literals(lits: &[Lit]) -> Self {
        let mut sum = Sum::default();
        for &lit in lits {
            sum.push(Int::ONE, &[lit]);
        }
        Self { sum, places: 0 }
    }

    /// Adds `coefficient` times the product of `factors`.
    #[inline]
    pub fn push(&mut self, coefficient: Decimal, factors: &[Lit]) {
        self.raise_places(coefficient.places());
        self.sum.push(coefficient.into_units(self.places), factors);
    }

    /// Removes all terms and keeps the memory.
    pub fn clear(&mut self) {
        self.sum.coefficients.clear();
        self.sum.products.clear();
        self.places = 0;
    }

    pub fn places(&self) -> u32 {
        self.places
    }

    /// The sum times `10^places`, where `places` is at least [`DecimalSum::places`].
    pub fn into_units(mut self, places: u32) -> Sum {
        self.raise_places(places);
        self.sum
    }

    /// The comparison with `bound`, with both sides multiplied by the least power of ten that makes them whole.
    pub fn compared(self, relation: Relation, bound: Decimal) -> Constraint {
        let places = self.places.max(bound.places());
        Constraint { sum: self.into_units(places), relation, bound: bound.into_units(places) }
    }

    /// Rescales the coefficients, if they have fewer decimal places than `places`.
    #[inline]
    fn raise_places(&mut self, places: u32) {
        if places > self.places {
            self.sum.scale(&power_of_ten(places - self.places));
            self.places = places;
        }
    }
}

/// How a sum compares with its bound.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Relation {
    /// `>=`
    AtLeast,
    /// `<=`
    AtMost,
    /// `=`
    Equal,
    /// `>`
    Greater,
    /// `<`
    Less,
    /// `!=`
    NotEqual,
}

impl Relation {
    /// Each way to write a relation. A spelling comes before any that is its prefix.
    pub(crate) const SPELLINGS: [(&str, Self); 10] = [
        (">=", Self::AtLeast),
        ("<=", Self::AtMost),
        ("==", Self::Equal),
        ("=", Self::Equal),
        ("!=", Self::NotEqual),
        (">", Self::Greater),
        ("<", Self::Less),
        ("≥", Self::AtLeast),
        ("≤", Self::AtMost),
        ("≠", Self::NotEqual),
    ];

    /// Its spelling with the fewest bytes, which is in ASCII.
    pub(crate) fn symbol(self) -> &'static str {
        let spellings = Self::SPELLINGS.into_iter().filter(|&(_, relation)| relation == self);
        spellings.map(|(text, _)| text).min_by_key(|text| text.len()).expect("each relation has a spelling")
    }

    /// The relation that holds exactly when this one does not.
    pub(crate) fn negated(self) -> Self {
        match self {
            Self::AtLeast => Self::Less,
            Self::AtMost => Self::Greater,
            Self::Equal => Self::NotEqual,
            Self::Greater => Self::AtMost,
            Self::Less => Self::AtLeast,
            Self::NotEqual => Self::Equal,
        }
    }
}

/// A comparison of a sum with a number.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Constraint {
    /// The left side.
    pub sum: Sum,
    /// The comparison.
    pub relation: Relation,
    /// The right side.
    pub bound: Int,
}

impl Constraint {
    /// The constraint as inequalities in normal form. All must hold, except that one is enough for `!=`.
    /// `define_product` returns a literal that is true exactly when all of the given factors are.
    pub(crate) fn inequalities(&self, mut define_product: impl FnMut(&[Lit]) -> Lit) -> Vec<Linear> {
        let mut bound = self.bound.clone();
        let mut terms = Vec::with_capacity(self.sum.terms().len());
        for (weight, factors) in self.sum.terms() {
            if factors.is_empty() {
                bound -= weight;
            } else if !weight.is_zero() {
                terms.push(Term { weight, lit: define_product(factors) });
            }
        }
        let greater = |terms| Linear::at_least(terms, &(&bound + Int::ONE));
        let less = |terms| Linear::at_most(terms, &(&bound - Int::ONE));
        match self.relation {
            Relation::AtLeast => vec![Linear::at_least(terms, &bound)],
            Relation::AtMost => vec![Linear::at_most(terms, &bound)],
            Relation::Equal => vec![Linear::at_least(terms.clone(), &bound), Linear::at_most(terms, &bound)],
            Relation::Greater => vec![greater(terms)],
            Relation::Less => vec![less(terms)],
            Relation::NotEqual => vec![greater(terms.clone()), less(terms)],
        }
    }

    /// Whether `assignment` satisfies it.
    pub fn holds(&self, assignment: &Assignment) -> bool {
        let order = self.sum.value(assignment).cmp(&self.bound);
        match self.relation {
            Relation::AtLeast => order.is_ge(),
            Relation::AtMost => order.is_le(),
            Relation::Equal => order.is_eq(),
            Relation::Greater => order.is_gt(),
            Relation::Less => order.is_lt(),
            Relation::NotEqual => order.is_ne(),
        }
    }
}

/// A half-reified constraint: one that must hold when all its conditions are true.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Implication {
    /// The literals on the left of `==>`.
    pub conditions: Vec<Lit>,
    /// What they imply.
    pub constraint: Constraint,
}

impl Implication {
    /// Whether `assignment` satisfies it.
    pub fn holds(&self, assignment: &Assignment) -> bool {
        !self.conditions.iter().all(|&lit| assignment.holds(lit)) || self.constraint.holds(assignment)
    }
}
