//! Sifting (Bixby, Gregory, Lustig, Marsten and Shanno), for problems with far more columns than rows.
//!
//! Most of an iteration then goes into the pivot row, although only columns of small reduced cost can enter. So the
//! iterations see only a *working set* of those. The others are priced now and then, and always before a solve ends. One whose
//! reduced cost has changed its sign moves to its other bound, which keeps the basis dual feasible, and joins the set.

use std::rc::Rc;

use super::refresh::REFRESH_DUAL_TOLERANCE;
use super::{Matrix, Simplex};
use crate::lp::sparse::{Entry, Lists, dot};

/// A new working set has this many nonbasic columns, or this many for each row if that is more.
const LEAST_COLUMNS: usize = 400;
const COLUMNS_PER_ROW: usize = 3;
/// Sifting needs at least this many times as many columns in all. A set is chosen anew once it has grown by the second factor.
const LEAST_WIDTH_FACTOR: usize = 5;
const GROWTH_FACTOR: usize = 2;
/// The iterations between two pricings do about this many times the work of one.
const WORK_PER_PRICING_WORK: u64 = 2;

/// The columns that the iterations see.
#[derive(Clone)]
pub(super) struct WorkingSet {
    pub columns: Vec<u32>,
    /// The matrix by rows, with only these columns.
    pub rows: Lists<Entry>,
    is_member: Vec<bool>,
    /// A column joins when its reduced cost comes nearer to zero than this.
    threshold: f64,
}

impl WorkingSet {
    fn add(&mut self, column: u32, matrix: &Matrix) {
        if !std::mem::replace(&mut self.is_member[column as usize], true) {
            self.columns.push(column);
            matrix.columns.get(column).iter().for_each(|&(row, entry)| self.rows.push(row, (column, entry)));
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Sifting {
    /// Shared with the copies that strong branching makes. It is `None` while all columns take part.
    pub set: Option<Rc<WorkingSet>>,
    /// The work that has gone into pivot rows, and whether that has ever been most of the work.
    pub pivot_row_work: u64,
    is_worthwhile: bool,
    /// Whether the columns outside have been priced since the last pivot, and the work at which they are next due.
    pub is_priced: bool,
    next_pricing: u64,
    /// The objective when the set was last chosen in this solve. It shrinks only at a higher one, so the solve cannot cycle.
    pub objective_at_choice: Option<f64>,
    /// Set in a copy whose result is only an estimate. That never looks beyond the working set.
    pub is_estimate: bool,
}

impl Simplex {
    fn working_set_size(&self) -> usize {
        LEAST_COLUMNS.max(COLUMNS_PER_ROW * self.basis.len())
    }

    /// Brings the working set up to date. All reduced costs must be.
    pub(super) fn update_working_set(&mut self) {
        let (size, work) = (self.working_set_size(), self.work());
        let sifting = &mut self.sifting;
        sifting.is_worthwhile |= 2 * sifting.pivot_row_work > work;
        (sifting.is_priced, sifting.next_pricing) =
            (true, work + WORK_PER_PRICING_WORK * self.matrix.rows.size() as u64);
        if !sifting.is_worthwhile || self.structurals < LEAST_WIDTH_FACTOR * size {
            sifting.set = None;
        } else if let Some(set) = sifting.set.take().filter(|set| {
            set.columns.len() < GROWTH_FACTOR * size + self.basis.len()
                || sifting.objective_at_choice.is_some_and(|earlier| self.objective <= earlier)
        }) {
            self.sifting.set = Some(set);
            self.extend_working_set();
        } else {
            self.choose_working_set(size);
        }
    }

    /// How far the reduced cost of `column` is from changing its sign: zero if it is basic, and infinite if it is fixed.
    fn dual_slack(&self, column: u32) -> f64 {
        match self.directions[column as usize] {
            0 if !self.is_basic(column as usize) => f64::INFINITY,
            direction => self.reduced_costs[column as usize] * f64::from(direction),
        }
    }

    fn choose_working_set(&mut self, size: usize) {
        let mut slacks: Vec<_> = (0..self.structurals as u32).map(|column| self.dual_slack(column)).collect();
        let threshold =
            slacks.select_nth_unstable_by(size + self.basis.len(), f64::total_cmp).1.max(f64::MIN_POSITIVE);
        let is_member: Vec<_> =
            (0..self.structurals as u32).map(|column| self.dual_slack(column) < threshold).collect();
        let columns: Vec<_> =
            (0..self.structurals as u32).filter(|&column| is_member[column as usize]).collect();
        let entries = |&column: &u32| {
            self.matrix.columns.get(column).iter().map(move |&(row, entry)| (row, (column, entry)))
        };
        let rows = Lists::grouped(self.basis.len(), columns.iter().flat_map(entries));
        self.work += (6 * self.structurals + 4 * rows.size()) as u64;
        self.sifting.set = Some(Rc::new(WorkingSet { columns, rows, is_member, threshold }));
        self.sifting.objective_at_choice = Some(self.objective);
    }

    /// Adds the columns whose reduced costs have come near zero.
    fn extend_working_set(&mut self) {
        let Some(mut set) = self.sifting.set.take() else { return };
        self.work += self.structurals as u64;
        for column in 0..self.structurals as u32 {
            if !set.is_member[column as usize] && self.dual_slack(column) < set.threshold {
                Rc::make_mut(&mut set).add(column, &self.matrix);
            }
        }
        self.sifting.set = Some(set);
    }

    /// Whether some columns are outside the working set, and must be looked at before the solve may end.
    pub fn has_columns_outside(&self) -> bool {
        self.sifting.set.is_some() && !self.sifting.is_estimate
    }

    pub(super) fn is_pricing_due(&self) -> bool {
        self.work() >= self.sifting.next_pricing
    }

    /// Prices the columns outside the working set, unless that is up to date. Returns true if one has changed its bound.
    pub(super) fn price_outside(&mut self) -> bool {
        let mut has_moved = false;
        if self.has_columns_outside() && !self.sifting.is_priced {
            for column in 0..self.structurals {
                if self.directions[column] != 0
                    && self.update_if_outside(column)
                    && self.dual_slack(column as u32) < 0.0
                {
                    if self.dual_slack(column as u32) > -REFRESH_DUAL_TOLERANCE {
                        self.reduced_costs[column] = 0.0;
                    } else {
                        self.move_to_bound(column, self.directions[column] > 0);
                        let set = self.sifting.set.as_mut().expect("there are columns outside");
                        Rc::make_mut(set).add(column as u32, &self.matrix);
                        has_moved = true;
                    }
                }
            }
            self.update_working_set();
        }
        has_moved
    }

    /// If `column` is outside the working set, computes its reduced cost and returns true.
    pub(super) fn update_if_outside(&mut self, column: usize) -> bool {
        let is_outside = self.sifting.set.as_ref().is_some_and(|set| !set.is_member[column]);
        if is_outside {
            // The reduced cost of a logical variable is the negated dual of its row.
            let entries = self.matrix.columns.get(column as u32);
            self.reduced_costs[column] =
                self.perturbed_costs[column] + dot(entries, &self.reduced_costs[self.structurals..]);
            self.work += 3 + entries.len() as u64 / 2;
        }
        is_outside
    }
}
