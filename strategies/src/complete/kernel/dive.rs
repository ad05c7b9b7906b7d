//! Diving (Berthold): rounds fractional variables and solves the relaxation again, until its optimum is a solution.
//!
//! On the way, variables of high reduced cost enter the optimum to make up for the rounding. A kernel needs those too. The dives
//! of branch and cut propagate on a CDCL trail, which does not exist yet when the kernel is chosen.

use std::time::Duration;

use posse_engine::lp::{INTEGRALITY_TOLERANCE, Lp, Status};
use posse_problem::{Assignment, Lit, Var};

use crate::toolkit::lp::solve_until_checkpoint;
use crate::{Flow, Worker};

/// Each step rounds one in this many of the fractional variables.
const BATCH_DIVISOR: usize = 24;
/// A dive ends after this many roundings that have made the relaxation infeasible.
const MOST_FAILURES: u32 = 20;

/// The direction in which a dive rounds. It takes the variables that are nearest to that value first.
#[derive(Clone, Copy)]
pub(super) enum Rounding {
    /// To true, which in partitioning and covering problems decides the most.
    Up,
    Nearest,
}

pub(super) struct Dive<'a> {
    pub worker: &'a Worker,
    pub lp: &'a mut Lp,
    /// By literal: whether it has had a positive value in an optimum of some dive.
    pub is_seen: &'a mut [bool],
    /// The running time at which it gives up.
    pub end: Duration,
}

impl Dive<'_> {
    /// Dives from the root, offers the solution if it reaches one, and undoes its roundings.
    pub fn run(&mut self, rounding: Rounding) -> Flow {
        self.worker.set_activity("diving");
        let (mut path, mut failures) = (Vec::new(), 0);
        let mut status = self.solve()?;
        while status == Status::Optimal && failures < MOST_FAILURES {
            let batch = self.next_batch(rounding);
            let Some(&first) = batch.first() else {
                self.offer_point();
                break;
            };
            status = self.solve_with(&batch)?;
            if status == Status::Infeasible {
                failures += 1;
                for lit in &batch {
                    self.lp.unfix(lit.var());
                }
                if batch.len() > 1 {
                    status = self.solve_with(&[first])?;
                }
            }
            if status == Status::Infeasible {
                status = self.solve_with(&[!first])?;
            }
            path.extend(batch);
        }
        for lit in &path {
            self.lp.unfix(lit.var());
        }
        Ok(())
    }

    /// The literals to make true next, the most certain first.
    fn next_batch(&self, rounding: Rounding) -> Vec<Lit> {
        let round = |var: Var| match rounding {
            Rounding::Up => var.positive(),
            Rounding::Nearest => self.lp.rounded(var),
        };
        let mut lits: Vec<_> = self.lp.fractional_vars().into_iter().map(round).collect();
        lits.sort_by(|&a, &b| self.lp.value(b).total_cmp(&self.lp.value(a)));
        // Two literals of at most one half may exclude each other.
        let likely = lits.partition_point(|&lit| self.lp.value(lit) > 0.5 + INTEGRALITY_TOLERANCE);
        lits.truncate(likely.min(lits.len() / BATCH_DIVISOR).max(1));
        lits
    }

    fn solve_with(&mut self, lits: &[Lit]) -> Flow<Status> {
        for &lit in lits {
            self.lp.fix(lit);
        }
        self.solve()
    }

    /// Solves the relaxation, unless the time runs out.
    fn solve(&mut self) -> Flow<Status> {
        let mut status = Status::Paused;
        while status == Status::Paused && self.worker.running_time() < self.end {
            status = solve_until_checkpoint(self.lp, self.worker)?;
        }
        if status == Status::Optimal {
            for (index, is_seen) in self.is_seen.iter_mut().enumerate() {
                *is_seen |= self.lp.value(Lit::from_index(index)) > INTEGRALITY_TOLERANCE;
            }
        }
        Ok(status)
    }

    fn offer_point(&self) {
        let instance = self.worker.instance();
        let model: Assignment =
            Var::all(instance.vars()).map(|var| self.lp.rounded(var).is_positive()).collect();
        if instance.is_feasible(&model) {
            self.worker.offer(&model);
        }
    }
}
