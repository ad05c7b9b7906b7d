//! Neighbourhoods from the linear relaxation.
//!
//! As in RINS (Danna, Rothberg and Le Pape), it frees the variables on which the relaxation and the solution
//! disagree. These include the fractional ones, which RENS (Berthold) frees. Variables with small reduced
//! costs come next.

use std::time::Duration;

use fastrand::Rng;
use posse_engine::lp::{Lp, Status};
use posse_problem::Var;

use super::current::CurrentSolution;
use super::neighbourhood::Neighbourhood;
use crate::toolkit::cardinality_detection::detect_cardinalities;
use crate::toolkit::lp::LpRelaxation;
use crate::{Flow, Worker};

/// The simplex's work between two checkpoints, about a millisecond.
const WORK_PER_CHECKPOINT: u64 = 300_000;

#[derive(Default)]
pub(super) enum Relaxation {
    #[default]
    Unbuilt,
    Solving(Box<Lp>),
    /// For each variable, its value and its absolute reduced cost. Empty if the simplex has failed.
    Solved(Vec<(f64, f64)>),
}

impl Relaxation {
    /// Continues to solve the relaxation for about `time`.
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
                Self::Solving(lp) => match lp.solve(f64::INFINITY, WORK_PER_CHECKPOINT) {
                    Status::Paused => worker.spend(Lp::NANOSECONDS_PER_WORK * WORK_PER_CHECKPOINT)?,
                    Status::Infeasible | Status::Cutoff => *self = Self::Solved(Vec::new()),
                    Status::Optimal => {
                        let read = |var: Var| (lp.value(var.positive()), lp.reduced_cost(var).abs());
                        *self = Self::Solved(Var::all(worker.instance().search_vars()).map(read).collect());
                    }
                },
            }
        }
    }

    pub fn add_to(&self, neighbourhood: &mut Neighbourhood, current: &CurrentSolution, rng: &mut Rng) {
        let Self::Solved(optimum) = self else { return };
        let mut rank = |var: Var, &(value, reduced_cost): &(f64, f64)| {
            let distance = (value - f64::from(current.values().value(var))).abs();
            if distance > 1e-6 { -distance * rng.f64() } else { (reduced_cost + 1e-6) * rng.f64() }
        };
        let mut ranked: Vec<_> =
            Var::all(optimum.len()).zip(optimum).map(|(var, entry)| (rank(var, entry), var)).collect();
        // Usually only the first few variables are needed, so it sorts prefixes of doubling length.
        let (mut rest, mut count) = (&mut ranked[..], neighbourhood.room());
        let by_rank = |a: &(f64, Var), b: &(f64, Var)| a.0.total_cmp(&b.0);
        while !neighbourhood.is_full() && !rest.is_empty() {
            count = (2 * count).min(rest.len());
            rest.select_nth_unstable_by(count - 1, by_rank);
            let (first, later) = rest.split_at_mut(count);
            first.sort_unstable_by(by_rank);
            neighbourhood.extend(first.iter().map(|&(_, var)| var));
            rest = later;
        }
    }
}
