//! A computation in the cutting-planes proof system, in the postfix order of VeriPB's rule `pol`.

use posse_problem::{Int, Lit};

use super::Name;

/// An operation on a stack of constraints.
#[derive(Clone, Debug)]
pub(super) enum Op {
    /// Pushes an earlier step.
    Premise(Name),
    /// Pushes the constraint of the file that has this number.
    Input(u64),
    /// Pushes the negation of the constraint that is being proved.
    Negation,
    /// Pushes the constraint that the cost is below this number.
    CostBelow(Int),
    /// Pushes the constraint that this literal is at least zero.
    Axiom(Lit),
    Add,
    Saturate,
    Multiply(Int),
    /// Divides, and rounds up.
    Divide(Int),
    /// Mixed-integer rounding with this divisor.
    Mir(Int),
}

/// A computation under construction. The default stands for `0 >= 0`.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Pol(pub(super) Vec<Op>);

impl Pol {
    /// The constraint `name` itself.
    pub fn of(name: Name) -> Self {
        Self::default().plus(name, 1)
    }

    /// The negation of the constraint that is being proved, times `factor`.
    pub fn negation(factor: impl Into<Int>) -> Self {
        Self::default().plus_negation(factor)
    }

    /// The constraint that the cost is below `upper`, which must be the cost of a solution or more. It is not saturated.
    pub fn cost_below(upper: &Int) -> Self {
        Self(vec![Op::CostBelow(upper.clone())])
    }

    /// The sum of multiples of constraints. The checker takes time in the length of both addends, so they are added in a
    /// balanced tree.
    pub fn sum<F: Into<Int>>(multiples: impl IntoIterator<Item = (Name, F)>) -> Self {
        let (mut sum, mut count) = (Self::default(), 0_usize);
        for (name, factor) in multiples {
            let factor = factor.into();
            if name != Name::TRIVIAL && !factor.is_zero() {
                sum.0.push(Op::Premise(name));
                sum.multiply(factor);
                count += 1;
                sum.0.extend(std::iter::repeat_n(Op::Add, count.trailing_zeros() as usize));
            }
        }
        sum.0.extend(std::iter::repeat_n(Op::Add, count.count_ones().saturating_sub(1) as usize));
        sum
    }

    /// Adds `factor` times the constraint `name`.
    pub fn plus(mut self, name: Name, factor: impl Into<Int>) -> Self {
        self.add(name, factor);
        self
    }

    /// Adds `factor` times the negation of the constraint that is being proved.
    pub fn plus_negation(mut self, factor: impl Into<Int>) -> Self {
        self.add_multiple(Op::Negation, factor.into());
        self
    }

    /// Multiplies by the positive `factor`.
    pub fn times(mut self, factor: impl Into<Int>) -> Self {
        self.multiply(factor);
        self
    }

    /// Divides by `divisor`, and rounds up.
    pub fn over(mut self, divisor: impl Into<Int>) -> Self {
        self.divide(divisor);
        self
    }

    /// Lowers each weight to the degree.
    pub fn saturated(mut self) -> Self {
        self.saturate();
        self
    }

    /// Adds `weight` times `lit` to the left side only. That takes as much weight off `!lit`, and off the degree.
    pub fn add_axiom(&mut self, lit: Lit, weight: impl Into<Int>) {
        self.add_multiple(Op::Axiom(lit), weight.into());
    }

    /// Adds the result of `other`, and leaves that empty.
    pub fn append(&mut self, other: &mut Self) {
        let has_two = !self.0.is_empty() && !other.0.is_empty();
        self.0.append(&mut other.0);
        self.0.extend(has_two.then_some(Op::Add));
    }

    // The same operations in place, for conflict analysis, which reuses the memory.

    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    pub(crate) fn add(&mut self, name: Name, factor: impl Into<Int>) {
        if name != Name::TRIVIAL {
            self.add_multiple(Op::Premise(name), factor.into());
        }
    }

    #[inline]
    pub(crate) fn multiply(&mut self, factor: impl Into<Int>) {
        self.apply_unless_one(Op::Multiply, factor.into());
    }

    pub(crate) fn divide(&mut self, divisor: impl Into<Int>) {
        self.apply_unless_one(Op::Divide, divisor.into());
    }

    /// Mixed-integer rounding. The degree must not be a multiple of `divisor`.
    pub(crate) fn mir(&mut self, divisor: impl Into<Int>) {
        self.apply_unless_one(Op::Mir, divisor.into());
    }

    pub(crate) fn saturate(&mut self) {
        if !matches!(self.0.last(), None | Some(Op::Saturate)) {
            self.0.push(Op::Saturate);
        }
    }

    #[inline]
    fn apply_unless_one(&mut self, op: fn(Int) -> Op, number: Int) {
        debug_assert!(number > Int::ZERO);
        if !number.is_one() && !self.0.is_empty() {
            self.0.push(op(number));
        }
    }

    #[inline]
    fn add_multiple(&mut self, operand: Op, factor: Int) {
        if !factor.is_zero() {
            let has_two = !self.0.is_empty();
            self.0.push(operand);
            self.multiply(factor);
            self.0.extend(has_two.then_some(Op::Add));
        }
    }
}
