//! The integer variables of LP and MPS files. Each is its lower bound plus a binary number, so each of its values has
//! exactly one assignment.

use std::ops::Range;

use dashu_int::ops::BitTest;

use crate::{Assignment, Constraint, Decimal, Int, Relation, Sum, Var};

/// A variable of an LP or MPS file.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Column {
    /// What the file calls it.
    pub name: Box<str>,
    /// It is whole, unless the variable is fixed.
    pub(crate) lower: Decimal,
    /// The upper bound minus the lower one.
    span: Int,
    /// The indices of its Boolean variables, the least significant first.
    bits: Range<usize>,
}

impl Column {
    /// A column whose bits are the variables from `first_bit` on.
    pub(crate) fn new(name: Box<str>, lower: Decimal, span: Int, first_bit: usize) -> Self {
        Self { name, lower, bits: first_bit..first_bit + span.bit_len(), span }
    }

    /// Each of its Boolean variables, with what that adds to its value.
    pub fn bits(&self) -> impl Iterator<Item = (Int, Var)> + use<> {
        self.bits.clone().enumerate().map(|(place, index)| (Int::ONE << place, Var::new(index)))
    }

    /// Whether it takes the values 0 and 1, so that it is its only bit.
    pub(crate) fn is_binary(&self) -> bool {
        self.lower == Int::ZERO && self.span.is_one()
    }

    /// The names of its Boolean variables.
    pub(crate) fn bit_names(&self) -> impl Iterator<Item = Box<str>> {
        let stem = self.name.replace('"', "'");
        (0..self.bits.len()).map(move |place| {
            if self.is_binary() { stem.as_str().into() } else { format!("{stem}#{place}").into() }
        })
    }

    /// The constraint that keeps it within its upper bound, unless its bits cannot exceed that.
    pub(crate) fn upper_bound(&self) -> Option<Constraint> {
        let mut sum = Sum::default();
        self.bits().for_each(|(weight, var)| sum.push(weight, &[var.positive()]));
        let is_needed = &self.span + Int::ONE != Int::ONE << self.bits.len();
        is_needed.then(|| Constraint { sum, relation: Relation::AtMost, bound: self.span.clone() })
    }

    /// Its value under `assignment`.
    pub fn value(&self, assignment: &Assignment) -> Decimal {
        let offset: Int =
            self.bits().filter(|&(_, var)| assignment.value(var)).map(|(weight, _)| weight).sum();
        &self.lower + &offset.into()
    }

    /// The values of its Boolean variables for `value`, if it can take that.
    pub fn encode(&self, value: &Decimal) -> Option<impl Iterator<Item = (Var, bool)> + use<>> {
        let offset = Int::try_from(value - &self.lower).ok()?;
        let is_within = Int::ZERO <= offset && offset <= self.span;
        is_within.then(|| self.bits().enumerate().map(move |(place, (_, var))| (var, offset.bit(place))))
    }
}
