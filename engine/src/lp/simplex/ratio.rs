//! The bound-flipping ratio test (Fourer; Maros), with the tolerances of Harris.
//!
//! As the dual step grows, one reduced cost after another reaches zero, at a *breakpoint*. The step can pass a
//! breakpoint by flipping its variable to the other bound, which removes part of the leaving variable's
//! infeasibility. The variable whose flip would remove all the rest enters the basis.

use super::{DUAL_TOLERANCE, PRIMAL_TOLERANCE, Simplex};

const MIN_PIVOT: f64 = 1e-9;

/// For stability, a shorter step is taken if the pivot would be less than this fraction of one that was passed.
const MIN_PIVOT_RATIO: f64 = 0.01;

#[derive(Clone, Copy, Default)]
pub(super) struct Breakpoint {
    column: u32,
    /// The magnitude of its entry in the pivot row.
    size: f64,
    /// The dual step at which its reduced cost is zero.
    step: f64,
}

impl Simplex {
    /// The entering column and its entry in the pivot row, or `None` if the dual is unbounded. The breakpoints that
    /// the step passes are left for [`Simplex::flip_passed`].
    pub(super) fn choose_column(&mut self, infeasibility: f64) -> Option<(usize, f64)> {
        self.collect_breakpoints(infeasibility.signum());
        if !self.keep_nearest(infeasibility.abs()) {
            return None;
        }
        self.breakpoints.sort_unstable_by(|a, b| a.step.total_cmp(&b.step));
        self.work += 12 * self.breakpoints.len() as u64;
        let (mut slope, mut start, mut largest) = (infeasibility.abs(), 0, 0.0_f64);
        let (mut passed, mut chosen) = (0, Breakpoint::default());
        while slope > 0.0 && start < self.breakpoints.len() {
            let (mut end, mut step_limit, mut best) = (start, f64::INFINITY, self.breakpoints[start]);
            while let Some(point) =
                self.breakpoints.get(end).filter(|point| end == start || point.step <= step_limit)
            {
                step_limit = step_limit.min(point.step + DUAL_TOLERANCE / point.size);
                slope -= self.capacity(point);
                best = if point.size > best.size { *point } else { best };
                end += 1;
            }
            largest = largest.max(best.size.min(1.0));
            if best.size >= MIN_PIVOT_RATIO * largest {
                (passed, chosen) = (start, best);
            }
            start = end;
        }
        self.breakpoints.truncate(passed);
        let column = chosen.column as usize;
        if chosen.step < 0.0 {
            // The reduced cost has the wrong sign within the tolerance. It is set to zero so that the step is not
            // negative.
            self.reduced_costs[column] = 0.0;
        }
        Some((column, chosen.size * infeasibility.signum() * f64::from(self.directions[column])))
    }

    fn collect_breakpoints(&mut self, sign: f64) {
        self.breakpoints.resize(self.pivot_row.len(), Breakpoint::default());
        let (points, mut len) = (&mut self.breakpoints[..], 0);
        for &(column, entry) in &self.pivot_row {
            let size = sign * entry * f64::from(self.directions[column as usize]);
            points[len] = Breakpoint { column, size, step: entry };
            len += usize::from(size > MIN_PIVOT);
        }
        self.breakpoints.truncate(len);
        for point in &mut self.breakpoints {
            point.step = sign * self.reduced_costs[point.column as usize] / point.step;
        }
    }

    /// Discards breakpoints that the step cannot reach, to shorten the sort. Returns false if all flips together
    /// cannot remove the `infeasibility`.
    fn keep_nearest(&mut self, infeasibility: f64) -> bool {
        let (mut kept, mut capacity, mut step_limit) = (0, 0.0, 0.0);
        while capacity < infeasibility && kept < self.breakpoints.len() {
            let rest = &self.breakpoints[kept..];
            let nearest =
                rest.iter().map(|point| point.step).fold(f64::INFINITY, |a, b| if b < a { b } else { a });
            step_limit = 3.0 * nearest.max(step_limit) + 10.0 * DUAL_TOLERANCE;
            self.work += 2 * rest.len() as u64;
            let positions = kept..self.breakpoints.len();
            for position in positions {
                let point = self.breakpoints[position];
                if point.step <= step_limit || point.step.is_nan() {
                    capacity += self.capacity(&point);
                    self.breakpoints.swap(kept, position);
                    kept += 1;
                }
            }
        }
        self.breakpoints.truncate(kept);
        kept > 0 && capacity >= infeasibility - PRIMAL_TOLERANCE
    }

    /// How much infeasibility the flip at `point` removes.
    fn capacity(&self, point: &Breakpoint) -> f64 {
        let variable = &self.variables[point.column as usize];
        point.size * (variable.upper - variable.lower)
    }

    /// Flips the variables of the breakpoints that the step has passed.
    pub(super) fn flip_passed(&mut self) {
        while let Some(Breakpoint { column, .. }) = self.breakpoints.pop() {
            self.move_to_bound(column as usize, self.directions[column as usize] > 0);
        }
        self.apply_bound_moves();
    }
}
