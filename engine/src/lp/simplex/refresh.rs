//! Recomputes the state from the basis, which also removes accumulated rounding errors.

use std::rc::Rc;

use super::pricing::Candidates;
use super::{NONBASIC, Simplex};
use crate::lp::factor::LuFactors;
use crate::lp::sparse::SparseVector;

/// A reduced cost whose sign is wrong by less than this is set to zero. Flipping its variable instead could undo
/// the progress since the last refresh each time, so that the solve would never end.
pub(super) const REFRESH_DUAL_TOLERANCE: f64 = 1e-7;

impl Simplex {
    /// Brings the factors and the basic variables up to date.
    pub(super) fn refresh(&mut self) {
        if self.is_stale || self.factors.needs_refactorisation(self.refresh_work()) {
            self.factorise();
            self.compute_reduced_costs();
            self.compute_values();
            self.update_working_set();
            self.is_stale = false;
            self.work += self.refresh_work();
        }
        self.apply_bound_moves();
    }

    fn refresh_work(&self) -> u64 {
        (self.matrix.rows.size() + 8 * self.variables.len()) as u64
    }

    /// Factorises the basis. If it is singular, logical variables replace the dependent columns.
    fn factorise(&mut self) {
        let basic: Vec<_> =
            (0..self.structurals as u32).filter(|&column| self.is_basic(column as usize)).collect();
        let columns: Vec<_> = basic.iter().map(|&column| self.matrix.columns.get(column)).collect();
        let slack: Vec<_> = (0..self.matrix.rows.count()).map(|row| self.has_basic_slack(row)).collect();
        let (factors, pivot_columns) = LuFactors::new(&columns, &slack);
        self.work += std::mem::replace(&mut self.factors, factors).work;
        self.basis_rows.fill(NONBASIC);
        self.basis.clear();
        for (row, pivot_column) in pivot_columns.into_iter().enumerate() {
            let column = pivot_column
                .map_or((self.structurals + row) as u32, |pivot_column| basic[pivot_column as usize]);
            self.basis.push(column);
            self.basis_rows[column as usize] = row as u32;
        }
    }

    /// The multipliers of the rows under which the basic variables have no reduced cost.
    pub(super) fn row_multipliers(&mut self, costs: &[f64]) -> SparseVector {
        let mut row_multipliers = SparseVector::zero(self.basis.len());
        for (row, &column) in self.basis.iter().enumerate() {
            if let Some(&cost) = costs.get(column as usize).filter(|&&cost| cost != 0.0) {
                row_multipliers.add(row as u32, cost);
            }
        }
        self.factors.solve_transposed(&mut row_multipliers, false);
        row_multipliers
    }

    fn compute_reduced_costs(&mut self) {
        let row_multipliers = self.row_multipliers(&Rc::clone(&self.perturbed_costs));
        self.reduced_costs[..self.structurals].copy_from_slice(&self.perturbed_costs);
        self.reduced_costs[self.structurals..].fill(0.0);
        for (row, multiplier) in row_multipliers.entries() {
            self.reduced_costs[self.structurals + row as usize] = -multiplier;
            for &(column, entry) in self.matrix.rows.get(row) {
                self.reduced_costs[column as usize] -= multiplier * entry;
            }
        }
    }

    /// Starts from the origin, and moves each nonbasic variable to its bound.
    fn compute_values(&mut self) {
        self.pending_moves.clear();
        self.objective = 0.0;
        for column in 0..self.variables.len() {
            let variable = &mut self.variables[column];
            let was_upper = variable.upper - variable.value < variable.value - variable.lower;
            variable.value = 0.0;
            let reduced_cost = &mut self.reduced_costs[column];
            if self.basis_rows[column] != NONBASIC {
                (*reduced_cost, self.directions[column]) = (0.0, 0);
                continue;
            }
            if (*reduced_cost < 0.0) != was_upper && reduced_cost.abs() < REFRESH_DUAL_TOLERANCE {
                *reduced_cost = 0.0;
            }
            let is_upper = if *reduced_cost == 0.0 { was_upper } else { *reduced_cost < 0.0 };
            self.move_to_bound(column, is_upper);
        }
        self.candidates = Candidates::all(self.basis.len());
    }

    /// Updates the basic variables after nonbasic ones have moved.
    pub(super) fn apply_bound_moves(&mut self) {
        if !self.pending_moves.support.is_empty() {
            let mut pending_moves = std::mem::take(&mut self.pending_moves);
            self.factors.solve(&mut pending_moves, false);
            self.step_along(&pending_moves, 1.0);
            pending_moves.clear();
            self.pending_moves = pending_moves;
        }
    }

    /// Subtracts `step` times a solved `column` from the basic variables.
    pub(super) fn step_along(&mut self, column: &SparseVector, step: f64) {
        for (row, entry) in column.entries() {
            let variable = &mut self.variables[self.basis[row as usize] as usize];
            variable.value -= step * entry;
            if variable.value < variable.lower || variable.value > variable.upper {
                self.candidates.add(row);
            }
        }
        self.work += 3 * column.support.len() as u64;
    }
}
