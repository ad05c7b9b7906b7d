//! A first-order method for relaxations that are too large for the simplex: the primal-dual hybrid gradient method with
//! reflection, Halpern's anchor and restarts (Lu and Yang), scaled as in PDLP (Applegate and others).
//!
//! An iteration is one pass over the matrix, and needs no factorisation. Every variable has two bounds, so the duals of
//! any iteration give a lower bound, long before they are optimal.

mod matrix;

use posse_problem::Var;

use super::pool::PoolEntry;
use super::row::{remove_assigned, sign, sum_at_origin};
use super::sparse::Lists;
use super::{Certificate, Lp};
use matrix::{Matrix, dot};

/// The scaled matrix has a norm of at most 1, and the method converges for any step size below that.
const STEP_SIZE: f64 = 0.998;
/// The bound is computed, and a restart considered, after this many iterations.
const ITERATIONS_PER_CHECK: u64 = 40;

/// It restarts when the residual has fallen to this part of its value at the last restart.
const SUFFICIENT_DECAY: f64 = 0.2;
/// It also restarts when the residual has fallen to this part, and has begun to rise again.
const NECESSARY_DECAY: f64 = 0.8;
/// It restarts at the latest when this part of all iterations has passed since the last restart.
const LONGEST_EPOCH: f64 = 0.36;

/// A primal or a dual variable.
#[derive(Clone, Copy, Default)]
struct Coordinate {
    /// The result of the last gradient step, which lies within the variable's bounds.
    projected: f64,
    /// Its value at the last restart.
    anchor: f64,
    /// The square of its column's or row's scaling factor.
    step: f64,
}

#[derive(Clone, Copy, Default)]
struct Row {
    dual: Coordinate,
    lower: f64,
    upper: f64,
    /// The left side at the primal iterate, at the projected point, and at the anchor.
    activity: f64,
    projected_activity: f64,
    anchor_activity: f64,
}

/// The first-order method on the rows and root fixings that an [`Lp`] had when this was made.
pub struct FirstOrder {
    matrix: Matrix,
    costs: Vec<f64>,
    /// The cost when all free variables are false.
    cost_offset: f64,
    columns: Vec<Coordinate>,
    rows: Vec<Row>,
    /// The iterates, which the reflection may take outside their bounds.
    values: Vec<f64>,
    duals: Vec<f64>,
    /// Scratch space, by row.
    by_row: Vec<f64>,
    /// The dual step is multiplied by this, and the primal step divided.
    primal_weight: f64,
    iterations: u64,
    epoch_length: u64,
    /// The distance that one step moves: at the start of the epoch, and at the last check.
    first_residual: f64,
    last_residual: f64,
    best_duals: Vec<f64>,
    best_bound: f64,
    error: f64,
}

impl FirstOrder {
    /// Starts at the origin.
    pub fn new(lp: &Lp) -> Self {
        let (mut rows, mut by_row, mut terms) = (Vec::new(), Lists::empty(0), Vec::new());
        for entry in &lp.pool.entries {
            terms.clone_from(&entry.row.terms);
            let constant = remove_assigned(&mut terms, &lp.root_values) + sum_at_origin(&terms);
            let scaled = |value: i64| value as f64 * row_scale(entry);
            let side = |side: Option<i64>, open| side.map_or(open, |side| scaled(side - constant));
            let (lower, upper) = (entry.row.lower_side(), entry.row.upper_side());
            let (lower, upper) = (side(lower, f64::NEG_INFINITY), side(upper, f64::INFINITY));
            rows.push(Row { lower, upper, ..Row::default() });
            by_row.append(
                terms.iter().map(|&(w, lit)| (lit.var().index() as u32, scaled(sign(lit) * w) as f32)),
            );
        }
        let matrix = Matrix { columns: by_row.transposed(lp.fixed.len()), height: rows.len() };
        terms.clone_from(&lp.objective.terms);
        let constant = remove_assigned(&mut terms, &lp.root_values) + sum_at_origin(&terms);
        let mut costs = vec![0.0; lp.fixed.len()];
        for &(weight, lit) in &terms {
            costs[lit.var().index()] += (sign(lit) * weight) as f64;
        }
        Self::scaled(matrix, rows, costs, (lp.objective.constant + constant) as f64)
    }

    fn scaled(matrix: Matrix, mut rows: Vec<Row>, costs: Vec<f64>, cost_offset: f64) -> Self {
        let [row_factors, column_factors] = matrix.scaling();
        let mut side_norm = 0.0;
        for (row, factor) in rows.iter_mut().zip(row_factors) {
            row.dual.step = factor * factor;
            side_norm += row.dual.step * if row.lower.is_finite() { row.lower } else { row.upper }.powi(2);
        }
        let coordinate = |factor: &f64| Coordinate { step: factor * factor, ..Coordinate::default() };
        let columns: Vec<_> = column_factors.iter().map(coordinate).collect();
        let cost_norm: f64 = costs.iter().zip(&columns).map(|(cost, column)| cost * cost * column.step).sum();
        Self {
            values: vec![0.0; columns.len()],
            duals: vec![0.0; rows.len()],
            by_row: vec![0.0; rows.len()],
            best_duals: vec![0.0; rows.len()],
            primal_weight: ((1.0 + cost_norm) / (1.0 + side_norm)).sqrt(),
            iterations: 0,
            epoch_length: 0,
            first_residual: 0.0,
            last_residual: 0.0,
            best_bound: f64::NEG_INFINITY,
            error: f64::INFINITY,
            matrix,
            costs,
            cost_offset,
            columns,
            rows,
        }
    }

    /// Makes one iteration, and returns its work in the units of [`Lp::work`].
    pub fn iterate(&mut self) -> u64 {
        self.epoch_length += 1;
        self.iterations += 1;
        let anchor_part = ((self.epoch_length + 1) as f64).recip();
        let residual = (self.primal_step(anchor_part) + self.dual_step(anchor_part)).sqrt();
        if self.epoch_length == 1 {
            (self.first_residual, self.last_residual) = (residual, residual);
        }
        if self.iterations.is_multiple_of(ITERATIONS_PER_CHECK) {
            self.evaluate();
            if residual <= SUFFICIENT_DECAY * self.first_residual
                || (residual <= NECESSARY_DECAY * self.first_residual && residual > self.last_residual)
                || self.epoch_length as f64 >= LONGEST_EPOCH * self.iterations as f64
            {
                self.restart();
            }
            self.last_residual = residual;
        }
        (self.matrix.columns.size() / 2 + 2 * (self.rows.len() + self.columns.len()) + 10) as u64
    }

    /// Moves each variable against its reduced cost, and leaves the change of each row's left side in `by_row`.
    /// Returns its part of the squared residual.
    fn primal_step(&mut self, anchor_part: f64) -> f64 {
        let (step, mut residual) = (STEP_SIZE / self.primal_weight, 0.0);
        let (duals, by_row) = (&self.duals[..], &mut self.by_row[..]);
        let columns = self.columns.iter_mut().zip(&mut self.values).zip(&self.costs);
        for (index, ((column, value), cost)) in (0..).zip(columns) {
            let entries = self.matrix.columns.get(index);
            let reduced_cost = cost - dot(entries, duals);
            column.projected = (*value - step * column.step * reduced_cost).clamp(0.0, 1.0);
            let change = column.projected - *value;
            let reflected = column.projected + change;
            *value = reflected + anchor_part * (column.anchor - reflected);
            if change != 0.0 {
                residual += change * change / column.step;
                for &(row, entry) in entries {
                    by_row[row as usize] += f64::from(entry) * change;
                }
            }
        }
        residual / step
    }

    /// Moves each dual by its row's violation at the reflected point. Returns the rest of the squared residual.
    fn dual_step(&mut self, anchor_part: f64) -> f64 {
        let mut residual = 0.0;
        for ((row, dual), product) in self.rows.iter_mut().zip(&mut self.duals).zip(&mut self.by_row) {
            let (step, growth) = (STEP_SIZE * self.primal_weight * row.dual.step, std::mem::take(product));
            row.projected_activity = row.activity + growth;
            let activity = row.projected_activity + growth;
            let toward = |side: f64| *dual + step * (side - activity);
            row.dual.projected = toward(row.lower).max(0.0) + toward(row.upper).min(0.0);
            let change = row.dual.projected - *dual;
            let reflected = row.dual.projected + change;
            residual += change * (change / step + 2.0 * growth);
            *dual = reflected + anchor_part * (row.dual.anchor - reflected);
            row.activity = activity + anchor_part * (row.anchor_activity - activity);
        }
        residual
    }

    /// Computes the bound of the projected duals, and how far the projected point is from an optimum.
    fn evaluate(&mut self) {
        let (mut bound, mut cost, mut violation) = (self.cost_offset, self.cost_offset, 0.0_f64);
        for (row, dual) in self.rows.iter().zip(&mut self.by_row) {
            *dual = row.dual.projected;
            bound += if *dual == 0.0 { 0.0 } else { *dual * if *dual > 0.0 { row.lower } else { row.upper } };
            violation =
                violation.max(row.lower - row.projected_activity).max(row.projected_activity - row.upper);
        }
        for (index, (column, &weight)) in (0..).zip(self.columns.iter().zip(&self.costs)) {
            bound += (weight - dot(self.matrix.columns.get(index), &self.by_row)).min(0.0);
            cost += weight * column.projected;
        }
        if bound > self.best_bound {
            self.best_bound = bound;
            self.best_duals.clone_from(&self.by_row);
        }
        self.by_row.fill(0.0);
        let gap = (cost - self.best_bound).abs() / (1.0 + (cost - self.cost_offset).abs().min(cost.abs()));
        self.error = gap.max(violation / 10.0);
    }

    /// Makes the projected point the anchor, and balances the two steps by how far each side has moved.
    fn restart(&mut self) {
        let move_anchor = |coordinate: &mut Coordinate, iterate: &mut f64| {
            *iterate = coordinate.projected;
            (std::mem::replace(&mut coordinate.anchor, *iterate) - *iterate).powi(2) / coordinate.step
        };
        let primal: f64 = self.columns.iter_mut().zip(&mut self.values).map(|(c, x)| move_anchor(c, x)).sum();
        let mut dual = 0.0;
        for (row, iterate) in self.rows.iter_mut().zip(&mut self.duals) {
            dual += move_anchor(&mut row.dual, iterate);
            (row.activity, row.anchor_activity) = (row.projected_activity, row.projected_activity);
        }
        let balanced = (dual / primal).sqrt();
        if balanced.is_normal() {
            self.primal_weight = (self.primal_weight * balanced).sqrt();
        }
        self.epoch_length = 0;
    }

    /// The best lower bound so far, in floating point.
    pub fn bound(&self) -> f64 {
        self.best_bound
    }

    /// How far it is from an optimum, by the relative gap and the largest violation of a row.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// The value of `var` at the present point, unless it is fixed at the root.
    pub fn value(&self, var: Var) -> f64 {
        self.columns[var.index()].projected
    }

    /// What its best duals prove. `lp` must have the rows from which this was made.
    pub fn certificate(&self, lp: &mut Lp) -> Certificate {
        let rows = lp.pool.entries.iter().zip(&self.best_duals).filter(|(_, dual)| **dual != 0.0);
        let rows: Vec<_> = rows.map(|(entry, dual)| (&entry.row, dual * row_scale(entry))).collect();
        Certificate::from_duals(Some(&lp.objective), &rows, &lp.root_values, &mut lp.sum)
    }
}

/// A factor that brings the largest weight of a row near 1. It is a power of two, because rounded weights could make
/// equations contradict each other.
fn row_scale(entry: &PoolEntry) -> f64 {
    entry.scale.log2().round().exp2()
}
