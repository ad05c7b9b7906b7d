//! Exact sums of multiples of rows.

use posse_problem::{Lit, Var};

use super::row::sign;

/// A linear function of the variables, with 128-bit coefficients. [`ExactSum::add`] refuses an addend that could
/// take any part of the sum past 2^120, so nothing overflows.
pub(super) struct ExactSum {
    coefficients: Vec<i128>,
    touched: Vec<Var>,
    constant: i128,
    /// A bound on the constant plus the magnitudes of the coefficients.
    magnitude: u128,
    pub work: u64,
}

impl ExactSum {
    pub fn new(vars: usize) -> Self {
        Self { coefficients: vec![0; vars], touched: Vec::new(), constant: 0, magnitude: 0, work: 0 }
    }

    /// Adds `factor * (terms - bound)`, where the magnitudes of the weights sum to `total`. Returns false, and adds
    /// nothing, if the sum could become too large.
    #[must_use]
    pub fn add(&mut self, factor: i64, terms: &[(i64, Lit)], total: i64, bound: i64) -> bool {
        let size = 2 * u128::from(total.unsigned_abs()) + u128::from(bound.unsigned_abs());
        let magnitude = size.saturating_mul(factor.unsigned_abs().into()).saturating_add(self.magnitude);
        if magnitude >= 1 << 120 {
            return false;
        }
        self.magnitude = magnitude;
        let mut offset = 0;
        for &(weight, lit) in terms {
            let coefficient = &mut self.coefficients[lit.var().index()];
            if *coefficient == 0 {
                self.touched.push(lit.var());
            }
            *coefficient += i128::from(factor) * i128::from(sign(lit) * weight);
            offset += if lit.is_positive() { 0 } else { weight };
        }
        self.constant += i128::from(factor) * (i128::from(offset) - i128::from(bound));
        self.work += 10 + 3 * terms.len() as u64;
        true
    }

    /// Returns the sum as terms with positive weights and a constant, and resets it to zero. Variables that have
    /// one of the fixed `values` are substituted.
    pub fn take(&mut self, values: &[Option<bool>]) -> (Vec<(i128, Lit)>, i128) {
        let mut terms = Vec::with_capacity(self.touched.len());
        let mut constant = std::mem::take(&mut self.constant);
        self.magnitude = 0;
        self.work += 5 * self.touched.len() as u64;
        for var in self.touched.drain(..) {
            let coefficient = std::mem::take(&mut self.coefficients[var.index()]);
            match values[var.index()] {
                Some(value) => constant += if value { coefficient } else { 0 },
                None if coefficient == 0 => {}
                None => {
                    constant += coefficient.min(0);
                    terms.push((coefficient.abs(), var.lit(coefficient > 0)));
                }
            }
        }
        (terms, constant)
    }
}
