//! Choosing the row that leaves the basis, by the dual steepest edge of Forrest and Goldfarb.
//!
//! In a large sparse problem a pivot changes few rows, while very many are infeasible. Only a short list of the best is then
//! scanned, as Hall and McKinnon propose, and the others are deferred until that list has become poor.

use super::{PRIMAL_TOLERANCE, Simplex};

/// Rows are deferred if the candidates are more than this, plus this many for each row that the last pivot has changed.
const MOST_SCANNED: usize = 1000;
const SCANNED_PER_CHANGED_ROW: usize = 8;
/// This many stay on the short list.
const SHORT_LIST: usize = 300;
/// The deferred rows return when the best merit on the short list is below this part of the best one among them.
const LEAST_MERIT_PART: f64 = 0.7;

/// The rows whose basic variable may be out of bounds.
#[derive(Clone, Default)]
pub(super) struct Candidates {
    listed: Vec<u32>,
    is_listed: Vec<bool>,
    /// A row that changes is listed again, and may then be here too.
    deferred: Vec<u32>,
    best_deferred_merit: f64,
}

impl Candidates {
    pub fn all(rows: usize) -> Self {
        Self { listed: (0..rows as u32).collect(), is_listed: vec![true; rows], ..Self::default() }
    }

    #[inline]
    pub fn add(&mut self, row: u32) {
        if !std::mem::replace(&mut self.is_listed[row as usize], true) {
            self.listed.push(row);
        }
    }

    fn recall_deferred(&mut self) {
        while let Some(row) = self.deferred.pop() {
            self.add(row);
        }
        self.best_deferred_merit = 0.0;
    }
}

impl Simplex {
    /// A row with about the largest merit, or `None` if the basis is feasible.
    pub(super) fn choose_row(&mut self) -> Option<u32> {
        let (mut best, merit) = self.scan_candidates();
        let Candidates { deferred, best_deferred_merit, .. } = &self.candidates;
        if merit < LEAST_MERIT_PART * best_deferred_merit || deferred.len() > self.basis.len() {
            self.candidates.recall_deferred();
            best = self.scan_candidates().0;
        }
        if self.candidates.listed.len()
            > MOST_SCANNED + SCANNED_PER_CHANGED_ROW * self.pivot_column.support.len()
        {
            self.defer_worst();
        }
        best
    }

    /// The squared infeasibility of `row` relative to its weight, or zero if it is feasible.
    #[inline]
    fn merit(&self, row: u32) -> f64 {
        let variable = &self.variables[self.basis[row as usize] as usize];
        let infeasibility = variable.infeasibility();
        if infeasibility.abs() > PRIMAL_TOLERANCE {
            infeasibility * infeasibility / variable.weight
        } else {
            0.0
        }
    }

    /// Drops the feasible rows from the list, and returns the best of the others with its merit.
    fn scan_candidates(&mut self) -> (Option<u32>, f64) {
        let (mut listed, mut best) = (std::mem::take(&mut self.candidates.listed), (None, 0.0));
        self.work += 3 * listed.len() as u64;
        listed.retain(|&row| {
            let merit = self.merit(row);
            if merit > best.1 {
                best = (Some(row), merit);
            }
            self.candidates.is_listed[row as usize] = merit > 0.0;
            merit > 0.0
        });
        self.candidates.listed = listed;
        best
    }

    fn defer_worst(&mut self) {
        let mut listed = std::mem::take(&mut self.candidates.listed);
        self.work += 12 * listed.len() as u64;
        let (_, &mut first_deferred, _) =
            listed.select_nth_unstable_by(SHORT_LIST, |&a, &b| self.merit(b).total_cmp(&self.merit(a)));
        let merit = self.merit(first_deferred);
        let candidates = &mut self.candidates;
        candidates.best_deferred_merit = candidates.best_deferred_merit.max(merit);
        for row in listed.drain(SHORT_LIST..) {
            candidates.is_listed[row as usize] = false;
            candidates.deferred.push(row);
        }
        candidates.listed = listed;
    }
}
