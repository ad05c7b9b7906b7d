//! One iteration: a variable that is out of bounds leaves the basis, and another enters.

use super::{NONBASIC, Simplex, Status};
use crate::lp::sparse::ZERO_TOLERANCE;

/// The basis is factorised again if the pivots computed from the row and from the column differ by this fraction.
const MAX_PIVOT_ERROR: f64 = 1e-7;
const MIN_WEIGHT: f64 = 1e-4;

impl Simplex {
    /// Iterates until there is an answer, or until the counts reach `work_limit` or `iteration_limit`.
    pub fn solve(&mut self, cutoff: f64, work_limit: u64, iteration_limit: u64) -> Status {
        loop {
            self.refresh();
            if self.is_pricing_due() && self.price_outside() {
                continue;
            }
            if let Some(status) = self.iterate(cutoff) {
                self.sifting.objective_at_choice = None;
                return status;
            }
            if self.work() >= work_limit || self.iterations >= iteration_limit {
                return Status::Paused;
            }
        }
    }

    /// Makes one pivot, or brings in columns from outside the working set, or else returns the answer.
    fn iterate(&mut self, cutoff: f64) -> Option<Status> {
        if self.objective > cutoff {
            return (!self.price_outside()).then_some(Status::Cutoff);
        }
        let Some(row) = self.choose_row() else { return (!self.price_outside()).then_some(Status::Optimal) };
        let infeasibility = self.variables[self.basis[row as usize] as usize].infeasibility();
        self.invert_row(row, 1.0);
        self.compute_pivot_row(true);
        let mut chosen = self.choose_column(infeasibility);
        let uses_all_columns = chosen.is_none() && self.has_columns_outside();
        if uses_all_columns {
            (!self.price_outside()).then_some(())?;
            self.compute_pivot_row(false);
            chosen = self.choose_column(infeasibility);
        }
        let Some((entering, pivot)) = chosen else {
            self.invert_row(row, infeasibility.signum());
            return Some(Status::Infeasible);
        };
        self.exchange(row, entering, pivot, infeasibility > 0.0);
        self.iterations += 1;
        self.sifting.is_priced = false;
        if uses_all_columns {
            self.update_working_set();
        }
        None
    }

    /// Computes `factor` times a row of the inverse of the basis.
    pub(super) fn invert_row(&mut self, row: u32, factor: f64) {
        self.inverse_row.clear();
        self.inverse_row.add(row, factor);
        self.factors.solve_transposed(&mut self.inverse_row, true);
    }

    /// Computes the pivot row as the inverse row times the matrix. The entries of basic columns are zero up to
    /// rounding, except for a 1 in the leaving column.
    fn compute_pivot_row(&mut self, uses_working_set: bool) {
        let set = self.sifting.set.as_deref().filter(|_| uses_working_set);
        let (rows, width) =
            set.map_or((&self.matrix.rows, self.structurals), |set| (&set.rows, set.columns.len()));
        let products = &mut self.products[..];
        let mut touched = 0;
        for (row, factor) in self.inverse_row.entries() {
            for &(column, entry) in rows.get(row) {
                products[column as usize] += factor * entry;
            }
            touched += rows.get(row).len();
        }
        // Every entry is written and only the nonzeros advance `len`, which avoids an unpredictable branch.
        self.pivot_row.resize(touched.min(width) + 1, (0, 0.0));
        let (pivot_row, mut len) = (&mut self.pivot_row[..], 0);
        let mut gather = |column: u32| {
            let product = std::mem::take(&mut products[column as usize]);
            pivot_row[len] = (column, product);
            len += usize::from(product.abs() > 10.0 * ZERO_TOLERANCE);
        };
        match set {
            _ if touched < width => {
                self.inverse_row
                    .support
                    .iter()
                    .flat_map(|&row| rows.get(row))
                    .for_each(|entry| gather(entry.0));
            }
            Some(set) => set.columns.iter().copied().for_each(gather),
            None => (0..width as u32).for_each(gather),
        }
        self.pivot_row.truncate(len);
        self.pivot_row
            .extend(self.inverse_row.entries().map(|(row, value)| (self.structurals as u32 + row, value)));
        let work = (touched + touched.min(width) + 4 * len) as u64;
        self.sifting.pivot_row_work += work;
        self.work += work + 100 + 4 * self.inverse_row.support.len() as u64;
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
        self.candidates.add(row);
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
