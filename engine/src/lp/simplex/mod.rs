//! The bounded dual simplex method, after Koberstein's thesis.
//!
//! The system is `A x + s = 0`, with a *structural* variable `x` for each column and a *logical* variable `s` for
//! each row. Every variable has two finite bounds, so any basis becomes dual feasible once each nonbasic variable
//! is at the bound that its reduced cost prefers. No first phase is needed, and a warm start is possible after any
//! change.

mod iterate;
mod pricing;
mod ratio;
mod refresh;
mod sifting;

use std::rc::Rc;

use super::factor::LuFactors;
use super::sparse::{Entry, Lists, SparseVector};
use pricing::Candidates;
use ratio::Breakpoint;
use sifting::Sifting;

/// How far a variable may lie outside its bounds.
pub(super) const PRIMAL_TOLERANCE: f64 = 1e-7;
/// How far a reduced cost may have the wrong sign.
const DUAL_TOLERANCE: f64 = 1e-9;

const NONBASIC: u32 = u32::MAX;

/// Why a solve has stopped. It is computed in floating point, so only a certificate proves anything.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Status {
    /// The point satisfies every row, at the least cost.
    Optimal,
    /// No point satisfies every row.
    Infeasible,
    /// The least cost is above the cutoff.
    Cutoff,
    /// The work limit was reached. Another call resumes the solve.
    Paused,
}

/// The part that a variable plays in a basis.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum BasisStatus {
    /// With its steepest-edge weight.
    Basic(f32),
    AtLower,
    AtUpper,
}

#[derive(Default)]
struct Matrix {
    rows: Lists<Entry>,
    /// The structural columns, and then the logical ones.
    columns: Lists<Entry>,
}

#[derive(Clone, Copy)]
struct Variable {
    value: f64,
    lower: f64,
    upper: f64,
    /// The dual steepest-edge weight of a basic variable: the squared norm of its row in the inverse of the basis.
    weight: f64,
}

impl Variable {
    /// The primal infeasibility: positive above the upper bound, and negative below the lower bound.
    #[inline]
    fn infeasibility(&self) -> f64 {
        (self.value - self.upper).max(0.0) + (self.value - self.lower).min(0.0)
    }
}

/// The bounds on a row's left side, and its index before a [`Simplex::load`] if it was loaded then.
pub(super) struct RowBounds {
    pub lower: f64,
    pub upper: f64,
    pub old_row: Option<u32>,
}

#[derive(Clone, Default)]
pub(super) struct Simplex {
    /// The matrix and the costs are shared with the copies that strong branching makes.
    matrix: Rc<Matrix>,
    /// The number of structural variables.
    structurals: usize,
    true_costs: Rc<[f64]>,
    perturbed_costs: Rc<[f64]>,
    variables: Vec<Variable>,
    reduced_costs: Vec<f64>,
    /// The direction in which each variable can move: 1 up, -1 down, and 0 if it is basic or fixed.
    directions: Vec<i8>,
    /// The row of each basic variable, and the basic variable of each row.
    basis_rows: Vec<u32>,
    basis: Vec<u32>,
    factors: LuFactors,
    /// Whether the factors, the values and the reduced costs must be recomputed.
    is_stale: bool,
    /// The perturbed cost of the present point, which bounds the optimum from below.
    objective: f64,
    candidates: Candidates,
    sifting: Sifting,
    /// The changes of the rows' activities from moves of nonbasic variables, not yet applied to the basic ones.
    pending_moves: SparseVector,
    /// The leaving row of the inverse of the basis.
    inverse_row: SparseVector,
    /// The leaving row of the tableau, and its entering column.
    pivot_row: Vec<Entry>,
    pivot_column: SparseVector,
    /// Scratch space for the pivot row, by column. It is all zero between iterations.
    products: Vec<f64>,
    breakpoints: Vec<Breakpoint>,
    work: u64,
    pub iterations: u64,
}

impl Simplex {
    /// A problem without rows, whose variables lie between 0 and 1. The `costs` should be about 1.
    pub fn new(costs: Vec<f64>) -> Self {
        let structurals = costs.len();
        let mut simplex = Self {
            structurals,
            true_costs: costs.into(),
            variables: vec![Variable { value: 0.0, lower: 0.0, upper: 1.0, weight: 1.0 }; structurals],
            basis_rows: vec![NONBASIC; structurals],
            products: vec![0.0; structurals],
            ..Self::default()
        };
        simplex.load(Lists::empty(0), &[]);
        simplex
    }

    /// Increases the magnitude of each cost by a random amount of about `share` times itself, against degeneracy.
    pub fn perturb(&mut self, share: f64) {
        let mut rng = fastrand::Rng::with_seed(1);
        let perturbed = |cost: &f64| cost + (share * (cost.abs() + 0.5) * (1.0 + rng.f64())).copysign(*cost);
        self.perturbed_costs = self.true_costs.iter().map(perturbed).collect();
        self.is_stale = true;
    }

    /// Replaces the costs, and perturbs them by this `share`. The basis is kept.
    pub fn set_costs(&mut self, costs: Vec<f64>, share: f64) {
        self.true_costs = costs.into();
        self.perturb(share);
    }

    /// The status of the variable of `column`. The logical variables follow the structural ones.
    pub fn status(&self, column: usize) -> BasisStatus {
        let Variable { value, lower, upper, weight } = self.variables[column];
        match () {
            () if self.is_basic(column) => BasisStatus::Basic(weight as f32),
            () if upper - value < value - lower => BasisStatus::AtUpper,
            () => BasisStatus::AtLower,
        }
    }

    /// Replaces the basis by the `statuses` of all variables. If it is singular, the next factorisation repairs it.
    pub fn set_statuses(&mut self, statuses: impl Iterator<Item = BasisStatus>) {
        for ((variable, row), status) in self.variables.iter_mut().zip(&mut self.basis_rows).zip(statuses) {
            variable.value = if status == BasisStatus::AtUpper { variable.upper } else { variable.lower };
            *row = NONBASIC;
            if let BasisStatus::Basic(weight) = status {
                (*row, variable.weight) = (0, weight.into());
            }
        }
        self.is_stale = true;
    }

    /// Replaces the rows. Those that were loaded before keep their basis status and their weights.
    pub fn load(&mut self, rows: Lists<Entry>, ranges: &[RowBounds]) {
        let old_logicals = self.variables.split_off(self.structurals);
        let old_basis_rows = self.basis_rows.split_off(self.structurals);
        let mut columns = rows.transposed(self.structurals);
        for (row, range) in ranges.iter().enumerate() {
            columns.append([(row as u32, 1.0)]);
            let old = range.old_row.map(|old_row| old_logicals[old_row as usize]);
            let (lower, upper) = (-range.upper, -range.lower);
            let value = if old.is_some_and(|old| old.value <= old.lower) { lower } else { upper };
            self.variables.push(Variable { value, lower, upper, weight: old.map_or(1.0, |old| old.weight) });
            // A new logical variable is basic. The next factorisation gives it its row.
            self.basis_rows.push(range.old_row.map_or(0, |old_row| old_basis_rows[old_row as usize]));
        }
        self.work += (6 * rows.size() + 2 * self.variables.len()) as u64;
        self.matrix = Rc::new(Matrix { rows, columns });
        self.sifting.set = None;
        self.reduced_costs.resize(self.variables.len(), 0.0);
        self.directions.resize(self.variables.len(), 0);
        for vector in [&mut self.pending_moves, &mut self.inverse_row, &mut self.pivot_column] {
            *vector = SparseVector::zero(ranges.len());
        }
        self.is_stale = true;
    }

    /// Removes the structural variables that `is_kept` rejects. A [`Simplex::load`] must follow.
    pub fn retain_columns(&mut self, is_kept: impl Fn(usize) -> bool) {
        fn retain<T: Copy, U: FromIterator<T>>(items: &[T], is_kept: impl Fn(usize) -> bool) -> U {
            items.iter().enumerate().filter(|&(column, _)| is_kept(column)).map(|(_, &item)| item).collect()
        }
        let is_kept = |column: usize| column >= self.structurals || is_kept(column);
        (self.variables, self.basis_rows) =
            (retain(&self.variables, is_kept), retain(&self.basis_rows, is_kept));
        self.true_costs = retain(&self.true_costs, is_kept);
        self.perturbed_costs = retain(&self.perturbed_costs, is_kept);
        self.structurals = self.true_costs.len();
        self.is_stale = true;
    }

    /// Changes the bounds of a structural variable.
    pub fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        (self.variables[column].lower, self.variables[column].upper) = (lower, upper);
        if self.is_stale {
            return;
        }
        match self.basis_rows[column] {
            NONBASIC => {
                self.update_if_outside(column);
                self.move_to_preferred_bound(column);
            }
            row => self.candidates.add(row),
        }
    }

    /// Puts a nonbasic variable at the bound that its reduced cost prefers, or near a tie the closer one.
    fn move_to_preferred_bound(&mut self, column: usize) {
        let Variable { value, lower, upper, .. } = self.variables[column];
        let reduced_cost = self.reduced_costs[column];
        let is_tied = reduced_cost.abs() <= 10.0 * DUAL_TOLERANCE;
        self.move_to_bound(column, if is_tied { upper - value < value - lower } else { reduced_cost < 0.0 });
    }

    fn move_to_bound(&mut self, column: usize, is_upper: bool) {
        let variable = &mut self.variables[column];
        let target = if is_upper { variable.upper } else { variable.lower };
        let step = target - std::mem::replace(&mut variable.value, target);
        self.directions[column] = i8::from(variable.lower < variable.upper) * if is_upper { -1 } else { 1 };
        if step != 0.0 {
            let entries = self.matrix.columns.get(column as u32);
            self.pending_moves.add_multiple(step, entries);
            self.objective += step * self.reduced_costs[column];
            self.work += 4 + 2 * entries.len() as u64;
        }
    }

    pub fn value(&self, column: usize) -> f64 {
        self.variables[column].value
    }

    pub fn reduced_cost(&self, column: usize) -> f64 {
        self.reduced_costs[column]
    }

    pub fn objective(&self) -> f64 {
        self.objective
    }

    pub fn is_basic(&self, column: usize) -> bool {
        self.basis_rows[column] != NONBASIC
    }

    /// Whether the logical variable of `row` is basic, so that the row's dual is zero.
    pub fn has_basic_slack(&self, row: usize) -> bool {
        self.is_basic(self.structurals + row)
    }

    /// The dual steepest-edge weight of a basic `column`.
    pub fn weight(&self, column: usize) -> f64 {
        self.variables[column].weight
    }

    pub fn work(&self) -> u64 {
        self.work + self.factors.work
    }

    /// A copy whose solves are only estimates.
    pub fn copy_for_estimate(&self) -> Self {
        let mut copy = self.clone();
        copy.sifting.is_estimate = true;
        copy
    }

    /// The approximate work of cloning the simplex.
    pub fn size(&self) -> u64 {
        (2 * self.variables.len() + 2 * self.factors.size() + 8 * self.basis.len()) as u64
    }

    /// The dual values of the rows for the unperturbed costs.
    pub fn duals(&mut self) -> Vec<Entry> {
        self.refresh();
        self.row_multipliers(&Rc::clone(&self.true_costs)).entries().collect()
    }

    /// After [`Status::Infeasible`], the dual ray: multipliers of the rows whose sum cannot be satisfied.
    pub fn ray(&self) -> Vec<Entry> {
        self.inverse_row.entries().collect()
    }

    /// The multipliers of the rows that give the tableau row of `column`; none if it is not basic.
    pub fn tableau_row(&mut self, column: usize) -> Vec<Entry> {
        self.refresh();
        if !self.is_basic(column) {
            return Vec::new();
        }
        self.invert_row(self.basis_rows[column], 1.0);
        self.ray()
    }
}
