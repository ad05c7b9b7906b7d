//! Exact conclusions from inexact duals, after Neumaier and Shcherbina, and as in CP-SAT.
//!
//! A row's slack is nonnegative in every solution, so subtracting a nonnegative multiple of it from the cost gives
//! a lower bound. The simplex only suggests the multipliers. They are rounded to integers and the rest is exact, so
//! inaccurate duals give a weak bound and never a wrong one.

use posse_problem::Lit;

use super::inequality::Inequality;
use super::{ExactSum, Lp, Status};

/// The scale is chosen so that rounding the multipliers loses at most about `1 / PRECISION` units of cost.
const PRECISION: f64 = 4096.0;

/// The scale is also limited so that the multipliers fit 64 bits and the sum of the multiplied rows fits 128 bits.
const MAX_MULTIPLIER: f64 = (1_u64 << 62) as f64;
const MAX_SUM: f64 = (1_u128 << 116) as f64;

/// The fact that `scale * cost >= constant + terms` in every solution.
#[derive(Clone, Debug, Default)]
pub struct Certificate {
    /// Zero if the certificate does not involve the cost, as in a proof of infeasibility.
    pub scale: i128,
    /// The scaled lower bound when all terms are false.
    pub constant: i128,
    /// Positive weights on distinct variables: the reduced costs.
    pub terms: Vec<(i128, Lit)>,
}

/// The function to minimise: `constant` plus the weights of the true `terms`.
pub(crate) struct Objective {
    pub terms: Vec<(i64, Lit)>,
    /// The sum of the magnitudes of the weights.
    pub total: i64,
    pub constant: i64,
}

/// The constraint `lower <= terms <= upper`, with an approximate dual value.
pub(crate) struct DualRow<'a> {
    /// A positive value applies to the lower bound, and a negative one to the upper bound.
    pub dual: f64,
    pub terms: &'a [(i64, Lit)],
    /// The sum of the magnitudes of the weights.
    pub total: i64,
    pub lower: Option<i64>,
    pub upper: Option<i64>,
}

impl Certificate {
    /// Derives the Lagrangian bound of `rows` for the solutions that agree with the fixed `values`. Without an
    /// `objective`, the duals are read as a proof of infeasibility. `sum` is scratch space.
    pub(crate) fn from_duals(
        objective: Option<&Objective>,
        rows: &[DualRow],
        values: &[Option<bool>],
        sum: &mut ExactSum,
    ) -> Self {
        let mut magnitude =
            objective.map_or(1.0, |objective| (objective.total + objective.constant.abs()) as f64);
        let (mut error, mut largest) = (1.0, 1.0_f64);
        for row in rows {
            error += row.total as f64;
            largest = largest.max(row.dual.abs());
            magnitude += row.dual.abs() * row.total as f64;
        }
        let scale = (PRECISION * error).min(MAX_MULTIPLIER / largest).min(MAX_SUM / magnitude);
        let scale = 1_i64 << (scale as u64).clamp(1, 1 << 60).ilog2();
        let has_cost = objective.is_some_and(|cost| sum.add(scale, &cost.terms, cost.total, -cost.constant));
        for row in rows {
            let factor = (-row.dual * scale as f64).round() as i64;
            let side = if factor < 0 { row.lower } else { row.upper };
            if let Some(side) = side.filter(|_| factor != 0) {
                // A row that would overflow the sum is left out, which only weakens the bound.
                _ = sum.add(factor, row.terms, row.total, side);
            }
        }
        let (terms, constant) = sum.take(values);
        Self { scale: if has_cost { scale.into() } else { 0 }, constant, terms }
    }

    /// The right side, if only the literals that `is_true` accepts are true.
    fn right_side(&self, is_true: impl Fn(Lit) -> bool) -> i128 {
        self.constant + self.terms.iter().filter(|term| is_true(term.1)).map(|term| term.0).sum::<i128>()
    }

    /// A bound on the cost of solutions in which the true literals hold; `i128::MAX` if there are none.
    pub fn lower_bound(&self, is_true: impl Fn(Lit) -> bool) -> i128 {
        match self.right_side(is_true) {
            ..=0 => 0,
            _ if self.scale == 0 => i128::MAX,
            right_side => (right_side - 1) / self.scale + 1,
        }
    }

    /// How much more weight of the terms may become true in a solution that costs at most `max_cost`. A free term
    /// that is heavier must be false, and a negative slack means that there is no such solution.
    pub fn slack(&self, max_cost: i64, is_true: impl Fn(Lit) -> bool) -> i128 {
        self.scale * i128::from(max_cost) - self.right_side(is_true)
    }

    /// The constraint that follows for solutions that cost at most `max_cost`, with weights up to about
    /// `resolution`. The caller may remove terms beforehand, which only weakens it.
    pub fn inequality(&self, max_cost: i64, resolution: u32) -> Inequality {
        let capacity = self.slack(max_cost, |_| false);
        if capacity < 0 {
            return Inequality::clause(&[]);
        }
        let divisor = capacity / i128::from(resolution) + 1;
        let rounded = (capacity / divisor) as i64;
        let divide = |weight: i128| if weight > capacity { rounded + 1 } else { (weight / divisor) as i64 };
        let terms = self.terms.iter().map(|&(weight, lit)| (divide(weight), lit));
        Inequality::at_most(terms.filter(|term| term.0 > 0), rounded)
    }
}

impl Lp {
    /// What the last solve has proved. It depends on the variables that are fixed at the root, but not on those that
    /// are fixed temporarily.
    pub fn certificate(&mut self) -> Certificate {
        self.load_rows();
        let is_ray = self.status == Status::Infeasible;
        let (multipliers, unit) =
            if is_ray { (self.simplex.ray(), 1e5) } else { (self.simplex.duals(), self.cost_unit) };
        let dual_row = |(slot, multiplier): (u32, f64)| {
            let row = self.pool.loaded_row(slot);
            DualRow {
                dual: multiplier * (unit * row.scale),
                terms: &row.terms,
                total: row.total,
                lower: (row.lower > 0).then_some(row.lower),
                upper: (row.upper < row.total).then_some(row.upper),
            }
        };
        let rows: Vec<_> = multipliers.into_iter().map(dual_row).collect();
        Certificate::from_duals((!is_ray).then_some(&self.objective), &rows, &self.root_values, &mut self.sum)
    }
}
