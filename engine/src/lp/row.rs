//! Linear constraints in machine integers.

use std::ops::RangeInclusive;

use posse_problem::{Assignment, Linear, Lit};

use crate::proof::{Log, Name, Pol};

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

    /// The constraint that no two of `lits` hold.
    pub fn at_most_one(lits: &[Lit]) -> Self {
        Self::at_most(lits.iter().map(|&lit| (1, lit)), 1)
    }

    /// Its name in a proof.
    pub fn name(&self, log: &Log) -> Name {
        log.inequality(self.terms.iter().copied(), self.degree)
    }

    /// The same constraint, unless its numbers are too large.
    pub fn from_linear(linear: &Linear) -> Option<Self> {
        let terms = linear.terms().iter().map(|term| Some((i64::try_from(&term.weight).ok()?, term.lit)));
        let terms: Vec<_> = terms.collect::<Option<_>>()?;
        let total = terms.iter().try_fold(0_i64, |sum, term| sum.checked_add(term.0))?;
        (total < MAX_WEIGHT_SUM).then_some(Self { terms, degree: linear.degree().try_into().ok()? })
    }
}

/// The constraint `lower <= terms <= upper`.
#[derive(Clone, Debug)]
pub struct RangeRow {
    /// Positive weights on distinct variables.
    pub(crate) terms: Vec<(i64, Lit)>,
    /// The sum of the weights.
    pub(crate) total: i64,
    pub(crate) lower: i64,
    pub(crate) upper: i64,
}

impl RangeRow {
    /// The constraint that the true `terms` have a sum in `range`.
    pub fn new(terms: Vec<(i64, Lit)>, range: RangeInclusive<i64>) -> Self {
        Self { total: total(&terms), terms, lower: *range.start(), upper: *range.end() }
    }

    /// The lower bound, unless every assignment meets it.
    pub(crate) fn lower_side(&self) -> Option<i64> {
        (self.lower > 0).then_some(self.lower)
    }

    /// The upper bound, unless every assignment meets it.
    pub(crate) fn upper_side(&self) -> Option<i64> {
        (self.upper < self.total).then_some(self.upper)
    }

    /// Whether `assignment` satisfies it.
    pub fn holds(&self, assignment: &Assignment) -> bool {
        (self.lower..=self.upper).contains(&sum_at(&self.terms, |lit| assignment.holds(lit)))
    }

    /// The non-trivial sides of the row as knapsack constraints: terms, and the capacity that they must not exceed.
    pub(super) fn knapsacks(&self) -> impl Iterator<Item = (impl Iterator<Item = (i64, Lit)> + Clone, i64)> {
        let sides = [(false, self.upper), (true, self.total - self.lower)];
        sides.into_iter().filter(|side| side.1 < self.total).map(|(negates, capacity)| {
            let term = move |&(weight, lit): &(i64, Lit)| (weight, if negates { !lit } else { lit });
            (self.terms.iter().map(term), capacity)
        })
    }
}

/// One of the two bounds of a row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// The side that says that `factor * (terms - bound)` is not negative.
    pub fn of(factor: i64) -> Self {
        if factor > 0 { Self::Lower } else { Self::Upper }
    }
}

/// A proof has each side of a row as a constraint of its own.
impl RangeRow {
    fn side(&self, side: Side) -> (impl Iterator<Item = (i64, Lit)> + Clone, i64) {
        let terms = self
            .terms
            .iter()
            .map(move |&(weight, lit)| (weight, if side == Side::Lower { lit } else { !lit }));
        (terms, if side == Side::Lower { self.lower } else { self.total - self.upper })
    }

    pub(super) fn side_name(&self, log: &Log, side: Side) -> Name {
        let (terms, degree) = self.side(side);
        log.inequality(terms, degree)
    }

    /// Logs `side` as a saturated weakening of `premise`, under `hints`.
    pub(super) fn log_side(&self, log: &Log, side: Side, premise: Name, hints: &[Name]) {
        let (terms, degree) = self.side(side);
        log.divided(terms, degree, (premise, 1), hints);
    }

    /// Adds exactly `factor` times `side` to `pol`, also if that side always holds.
    pub(super) fn add_side(&self, log: &Log, side: Side, factor: i64, pol: &mut Pol) {
        match self.side(side) {
            (terms, ..=0) => {
                terms.for_each(|(weight, lit)| pol.add_axiom(lit, i128::from(weight) * i128::from(factor)));
            }
            (terms, degree) => pol.add(log.inequality(terms, degree), factor),
        }
    }
}

/// The names of the units that fix variables of `terms` to their `values`.
pub(super) fn units_in(log: &Log, terms: &[(i64, Lit)], values: &[Option<bool>]) -> Vec<Name> {
    terms.iter().filter_map(|&(_, lit)| Some(log.unit(lit.var().lit(values[lit.var().index()]?)))).collect()
}

impl From<Inequality> for RangeRow {
    fn from(Inequality { terms, degree }: Inequality) -> Self {
        let total = total(&terms);
        Self { terms, total, lower: degree, upper: total }
    }
}

pub(super) fn total(terms: &[(i64, Lit)]) -> i64 {
    terms.iter().map(|term| term.0).sum()
}

/// The weight of the terms whose literal `is_true`.
pub(super) fn sum_at(terms: &[(i64, Lit)], is_true: impl Fn(Lit) -> bool) -> i64 {
    terms.iter().filter(|term| is_true(term.1)).map(|term| term.0).sum()
}

/// What `terms` sum to when all variables are false.
pub(crate) fn sum_at_origin(terms: &[(i64, Lit)]) -> i64 {
    sum_at(terms, |lit| !lit.is_positive())
}

/// What `terms` sum to at a fractional `point`, which has a value for each literal.
pub(super) fn activity(terms: &[(i64, Lit)], point: &[f64]) -> f64 {
    terms.iter().map(|&(weight, lit)| weight as f64 * point[lit.index()]).sum()
}

pub(super) fn squared_norm(terms: &[(i64, Lit)]) -> f64 {
    terms.iter().map(|term| (term.0 as f64).powi(2)).sum()
}

/// Removes the terms whose variables have `values`, and returns the weight of those that are true.
pub(crate) fn remove_assigned(terms: &mut Vec<(i64, Lit)>, values: &[Option<bool>]) -> i64 {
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
pub(crate) fn sign(lit: Lit) -> i64 {
    if lit.is_positive() { 1 } else { -1 }
}
