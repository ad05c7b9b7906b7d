//! Exact conclusions from inexact duals, after Neumaier and Shcherbina, and as in CP-SAT.
//!
//! A row's slack is nonnegative in every solution, so subtracting a nonnegative multiple of it from the cost gives
//! a lower bound. The simplex only suggests the multipliers. They are rounded to integers and the rest is exact, so
//! inaccurate duals give a weak bound and never a wrong one.

use posse_problem::Lit;

use super::{ExactSum, Inequality, Lp, RangeRow, Side, Status};
use crate::proof::{Log, Name, Pol};

/// The scale is chosen so that rounding the multipliers loses at most about `1 / PRECISION` units of cost.
const PRECISION: f64 = 4096.0;

/// The scale is also limited so that the multipliers fit 64 bits and the sum of the multiplied rows fits 128 bits.
const MAX_MULTIPLIER: f64 = (1_u64 << 62) as f64;
const MAX_SUM: f64 = (1_u128 << 116) as f64;

/// A dual ray may be scaled at will. This factor makes its multipliers large, so that rounding them loses little.
const RAY_UNIT: f64 = 1e5;

/// The fact that `scale * cost >= constant + terms` in every solution.
#[derive(Clone, Debug, Default)]
pub struct Certificate {
    /// Zero if the certificate does not involve the cost, as in a proof of infeasibility.
    pub scale: i128,
    /// The scaled lower bound when all terms are false.
    pub constant: i128,
    /// Positive weights on distinct variables: the reduced costs.
    pub terms: Vec<(i128, Lit)>,
    /// If the LP logs a proof: a step that states the fact.
    pub name: Name,
}

/// The function to minimise: `constant` plus the weights of the true `terms`.
pub(super) struct Objective {
    pub terms: Vec<(i64, Lit)>,
    /// The sum of the magnitudes of the weights.
    pub total: i64,
    pub constant: i64,
}

impl Certificate {
    /// Derives the Lagrangian bound of `rows` for the solutions that agree with the fixed `values`. Each row comes
    /// with an approximate dual value: a positive one applies to its lower bound, and a negative one to its upper
    /// bound. Without an `objective`, the duals are read as a proof of infeasibility. `sum` is scratch space.
    pub(super) fn from_duals(
        objective: Option<&Objective>,
        rows: &[(&RangeRow, f64)],
        values: &[Option<bool>],
        sum: &mut ExactSum,
    ) -> Self {
        Self::from_duals_showing(objective, rows, values, sum, |_, _| {})
    }

    /// Like [`Certificate::from_duals`], and calls `on_used` with each row in the bound and its integer dual value.
    fn from_duals_showing(
        objective: Option<&Objective>,
        rows: &[(&RangeRow, f64)],
        values: &[Option<bool>],
        sum: &mut ExactSum,
        mut on_used: impl FnMut(&RangeRow, i64),
    ) -> Self {
        let mut magnitude =
            objective.map_or(1.0, |objective| (objective.total + objective.constant.abs()) as f64);
        let (mut error, mut largest) = (1.0, 1.0_f64);
        for (row, dual) in rows {
            error += row.total as f64;
            largest = largest.max(dual.abs());
            magnitude += dual.abs() * row.total as f64;
        }
        let scale = (PRECISION * error).min(MAX_MULTIPLIER / largest).min(MAX_SUM / magnitude);
        let scale = 1_i64 << (scale as u64).clamp(1, 1 << 60).ilog2();
        let has_cost = objective.is_some_and(|cost| sum.add(scale, &cost.terms, cost.total, -cost.constant));
        for (row, dual) in rows {
            let factor = ((-dual * scale as f64).round() as i64).max(-i64::MAX);
            let side = if factor < 0 { row.lower_side() } else { row.upper_side() };
            // A row that would overflow the sum is left out, which only weakens the bound.
            if side.is_some_and(|side| factor != 0 && sum.add(factor, &row.terms, row.total, side)) {
                on_used(row, -factor);
            }
        }
        let (terms, constant) = sum.take(values);
        Self { scale: if has_cost { scale.into() } else { 0 }, constant, terms, name: Name::TRIVIAL }
    }

    /// The right side, if only the literals that `is_true` accepts are true.
    fn right_side(&self, is_true: impl Fn(Lit) -> bool) -> i128 {
        self.constant + self.terms.iter().filter(|term| is_true(term.1)).map(|term| term.0).sum::<i128>()
    }

    /// A bound on the cost of solutions in which the true literals hold; `i128::MAX` if there are none.
    pub fn lower_bound(&self, is_true: impl Fn(Lit) -> bool) -> i128 {
        self.bound_with(self.right_side(is_true) - self.constant)
    }

    /// A bound on the cost of solutions whose true terms have at least this `weight`; `i128::MAX` if there are none.
    pub fn bound_with(&self, weight: i128) -> i128 {
        match self.constant + weight {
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
        let divisor = self.divisor(max_cost, resolution);
        let rounded = (capacity / divisor) as i64;
        let divide = |weight: i128| if weight > capacity { rounded + 1 } else { (weight / divisor) as i64 };
        let terms = self.terms.iter().map(|&(weight, lit)| (divide(weight), lit));
        Inequality::at_most(terms.filter(|term| term.0 > 0), rounded)
    }

    /// Logs what is left of the fact if the LP's cost is at most what `max_cost` says: an upper bound on the terms.
    pub fn log_under(&self, log: &Log, max_cost: Pol) -> Name {
        log.pol(&self.under(max_cost))
    }

    /// The computation of [`Certificate::log_under`].
    pub fn under(&self, max_cost: Pol) -> Pol {
        if self.scale == 0 { Pol::default() } else { max_cost.times(self.scale) }.plus(self.name, 1)
    }

    /// The number by which [`Certificate::inequality`] divides.
    pub fn divisor(&self, max_cost: i64, resolution: u32) -> i128 {
        self.slack(max_cost, |_| false).max(0) / i128::from(resolution) + 1
    }
}

impl Lp {
    /// What the last solve has proved. It depends on the variables that are fixed at the root, but not on those that
    /// are fixed temporarily.
    pub fn certificate(&mut self) -> Certificate {
        self.pool.load(&mut self.simplex, &self.columns);
        let is_ray = self.status == Status::Infeasible;
        let (multipliers, unit) =
            if is_ray { (self.simplex.ray(), RAY_UNIT) } else { (self.simplex.duals(), self.cost_unit) };
        let dual_row = |(slot, multiplier): (u32, f64)| {
            let entry = self.pool.loaded(slot);
            (&entry.row, multiplier * (unit * entry.scale))
        };
        let rows: Vec<_> = multipliers.into_iter().map(dual_row).collect();
        let (objective, log) = ((!is_ray).then_some(&self.objective), self.log.as_ref());
        let mut multiples = Vec::new();
        let mut certificate = Certificate::from_duals_showing(
            objective,
            &rows,
            &self.root_values,
            &mut self.sum,
            |row, dual| {
                multiples.extend(log.map(|log| (row.side_name(log, Side::of(dual)), dual.unsigned_abs())));
            },
        );
        if let Some(log) = log {
            certificate.name = log.pol(&Pol::sum(multiples).plus(self.constant_premise, certificate.scale));
        }
        certificate
    }
}
