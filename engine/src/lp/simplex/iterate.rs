//! One iteration: a variable that is out of bounds leaves the basis, chosen by the dual steepest edge
//! of Forrest and Goldfarb.

use super::{NONBASIC, PRIMAL_TOLERANCE, Simplex, Status};
use crate::lp::sparse::ZERO_TOLERANCE;

/// The basis is factorised again if the pivots computed from the row and from the column differ by this fraction.
const MAX_PIVOT_ERROR: f64 = 1e-7;
const MIN_WEIGHT: f64 = 1e-4;

impl Simplex {
    /// Iterates until there is an answer, or until the counts reach `work_limit` or `iteration_limit`.
    pub fn solve(&mut self, cutoff: f64, work_limit: u64, iteration_limit: u64) -> Status {
        loop {
            self.refresh();
            if self.objective > cutoff {
                return Status::Cutoff;
            }
            let Some(row) = self.choose_row() else { return Status::Optimal };
            let infeasibility = self.variables[self.basis[row as usize] as usize].infeasibility();
            self.invert_row(row, 1.0);
            self.compute_pivot_row();
            let Some((entering, pivot)) = self.choose_column(infeasibility) else {
                self.invert_row(row, infeasibility.signum());
                return Status::Infeasible;
            };
            self.exchange(row, entering, pivot, infeasibility > 0.0);
            self.iterations += 1;
            if self.work() >= work_limit || self.iterations >= iteration_limit {
                return Status::Paused;
            }
        }
    }

    /// The row with the largest squared infeasibility relative to its weight, or `None` if the basis is feasible.
    fn choose_row(&mut self) -> Option<u32> {
        let (mut best, mut steepest) = (None, 0.0);
        self.work += 3 * self.leaving_candidates.len() as u64;
        self.leaving_candidates.retain(|&row| {
            let variable = &self.variables[self.basis[row as usize] as usize];
            let infeasibility = variable.infeasibility();
            if infeasibility * infeasibility > steepest * variable.weight
                && infeasibility.abs() > PRIMAL_TOLERANCE
            {
                (best, steepest) = (Some(row), infeasibility * infeasibility / variable.weight);
            }
            self.is_leaving_candidate[row as usize] = infeasibility.abs() > PRIMAL_TOLERANCE;
            self.is_leaving_candidate[row as usize]
        });
        best
    }

    /// Computes `factor` times a row of the inverse of the basis.
    pub(super) fn invert_row(&mut self, row: u32, factor: f64) {
        self.inverse_row.clear();
        self.inverse_row.add(row, factor);
        self.factors.solve_transposed(&mut self.inverse_row, true);
    }

    /// Computes the pivot row as the inverse row times the matrix. The entries of basic columns are zero up to
    /// rounding, except for a 1 in the leaving column.
    fn compute_pivot_row(&mut self) {
        let (rows, products) = (&self.matrix.rows, &mut self.products[..]);
        let mut touched = 0;
        for (row, factor) in self.inverse_row.entries() {
            for &(column, entry) in rows.get(row) {
                products[column as usize] += factor * entry;
            }
            touched += rows.get(row).len();
        }
        // Every entry is written and only the nonzeros advance `len`, which avoids an unpredictable branch.
        self.pivot_row.resize(touched.min(self.structurals) + 1, (0, 0.0));
        let (pivot_row, mut len) = (&mut self.pivot_row[..], 0);
        let mut gather = |column: u32| {
            let product = std::mem::take(&mut products[column as usize]);
            pivot_row[len] = (column, product);
            len += usize::from(product.abs() > 10.0 * ZERO_TOLERANCE);
        };
        if touched >= self.structurals {
            (0..self.structurals as u32).for_each(gather);
        } else {
            self.inverse_row.support.iter().flat_map(|&row| rows.get(row)).for_each(|entry| gather(entry.0));
        }
        self.pivot_row.truncate(len);
        self.pivot_row
            .extend(self.inverse_row.entries().map(|(row, value)| (self.structurals as u32 + row, value)));
        self.work += (100 + touched + touched.min(self.structurals) + 4 * self.pivot_row.len()) as u64;
    }

    /// Swaps the basic variable of `row` for `entering`, whose entry in the pivot row is `expected`.
    fn exchange(&mut self, row: u32, entering: usize, expected: f64, to_upper: bool) {
        let mut column = std::mem::take(&mut self.pivot_column);
        column.clear();
        column.add_multiple(1.0, self.matrix.columns.get(entering as u32));
        self.factors.solve(&mut column, true);
        let pivot = column.values[row as usize];
        self.pivot_column = column;
        self.is_stale = (pivot - expected).abs() > MAX_PIVOT_ERROR * expected.abs();
        if self.is_stale && !self.factors.is_fresh() {
            return;
        }
        let pivot = if self.is_stale { expected } else { pivot };
        let leaving = self.basis[row as usize] as usize;
        self.flip_passed();
        self.update_weights(entering, pivot);
        self.update_values(leaving, entering, pivot, to_upper);
        self.update_reduced_costs(leaving, entering, pivot);
        (self.basis_rows[leaving], self.basis_rows[entering]) = (NONBASIC, row);
        self.basis[row as usize] = entering as u32;
        self.directions[entering] = 0;
        self.add_leaving_candidate(row);
        self.factors.update(row, pivot);
    }

    fn update_weights(&mut self, entering: usize, pivot: f64) {
        let weight = self.inverse_row.entries().map(|entry| entry.1 * entry.1).sum::<f64>() / (pivot * pivot);
        self.factors.solve(&mut self.inverse_row, false);
        let factor = 2.0 / pivot;
        for (row, entry) in self.pivot_column.entries() {
            let variable = &mut self.variables[self.basis[row as usize] as usize];
            let change = entry * (entry * weight - factor * self.inverse_row.values[row as usize]);
            variable.weight = (variable.weight + change).max(MIN_WEIGHT);
        }
        self.variables[entering].weight = weight.max(MIN_WEIGHT);
        self.work += 3 * self.pivot_column.support.len() as u64;
    }

    fn update_values(&mut self, leaving: usize, entering: usize, pivot: f64, to_upper: bool) {
        let variable = self.variables[leaving];
        let bound = if to_upper { variable.upper } else { variable.lower };
        let step = (variable.value - bound) / pivot;
        let column = std::mem::take(&mut self.pivot_column);
        self.step_along(&column, step);
        self.pivot_column = column;
        self.variables[entering].value += step;
        self.objective += step * self.reduced_costs[entering];
        self.variables[leaving].value = bound;
        self.move_to_bound(leaving, to_upper);
    }

    fn update_reduced_costs(&mut self, leaving: usize, entering: usize, pivot: f64) {
        let step = self.reduced_costs[entering] / pivot;
        for &(column, entry) in &self.pivot_row {
            self.reduced_costs[column as usize] -= step * entry;
        }
        (self.reduced_costs[leaving], self.reduced_costs[entering]) = (-step, 0.0);
    }
}
