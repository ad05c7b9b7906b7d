//! Neighbourhoods from the linear relaxation: RINS (Danna, Rothberg and Le Pape) frees what the relaxation
//! and the solution disagree on, which includes all that RENS (Berthold) does. Low reduced costs come next.

use std::time::Duration;

use fastrand::Rng;
use posse_engine::lp::{Lp, Status};
use posse_problem::Var;

use super::point::Point;
use super::region::Region;
use crate::toolkit::cardinality_detection::detect_cardinalities;
use crate::toolkit::lp::LpRelaxation;
use crate::{Flow, Worker};

/// The simplex's work between two checkpoints, about a millisecond.
const INSTALMENT: u64 = 300_000;

#[derive(Default)]
pub(super) enum Relaxation {
    #[default]
    Unbuilt,
    Solving(Box<Lp>),
    /// By variable: its value, and the size of its reduced cost. Empty if the simplex has failed.
    Solved(Vec<(f64, f64)>),
}

impl Relaxation {
    /// Works towards the optimum for about so much `time`.
    pub fn advance(&mut self, time: Duration, worker: &Worker) -> Flow {
        let end = worker.running_time() + time;
        loop {
            match self {
                Self::Solved(_) => return Ok(()),
                _ if worker.running_time() > end => return Ok(()),
                Self::Unbuilt => {
                    let relaxation = LpRelaxation::new(worker, &detect_cardinalities(worker)?)?;
                    *self = Self::Solving(Box::new(relaxation.lp));
                }
                Self::Solving(lp) => match lp.solve(f64::INFINITY, INSTALMENT) {
                    Status::Paused => worker.spend(Lp::NANOSECONDS_PER_WORK * INSTALMENT)?,
                    Status::Infeasible | Status::Cutoff => *self = Self::Solved(Vec::new()),
                    Status::Optimal => {
                        let read = |var: Var| (lp.value(var.positive()), lp.reduced_cost(var).abs());
                        *self = Self::Solved(Var::all(worker.instance().search_vars()).map(read).collect());
                    }
                },
            }
        }
    }

    pub fn seed(&self, region: &mut Region, point: &Point, rng: &mut Rng) {
        let Self::Solved(optimum) = self else { return };
        let mut rank = |var: Var, &(value, reduced_cost): &(f64, f64)| {
            let distance = (value - f64::from(point.values().value(var))).abs();
            if distance > 1e-6 { -distance * rng.f64() } else { (reduced_cost + 1e-6) * rng.f64() }
        };
        let mut ranked: Vec<_> =
            Var::all(optimum.len()).zip(optimum).map(|(var, entry)| (rank(var, entry), var)).collect();
        // Few are needed as a rule, so it sorts ever longer pieces.
        let (mut rest, mut count) = (&mut ranked[..], region.missing());
        let by_rank = |a: &(f64, Var), b: &(f64, Var)| a.0.total_cmp(&b.0);
        while !region.is_full() && !rest.is_empty() {
            count = (2 * count).min(rest.len());
            rest.select_nth_unstable_by(count - 1, by_rank);
            let (first, later) = rest.split_at_mut(count);
            first.sort_unstable_by(by_rank);
            region.extend(first.iter().map(|&(_, var)| var));
            rest = later;
        }
    }
}
