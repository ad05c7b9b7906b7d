//! Neighbourhoods from the linear relaxation.
//!
//! As in RINS (Danna, Rothberg and Le Pape), it frees the variables on which the relaxation and the solution
//! disagree. These include the fractional ones, which RENS (Berthold) frees. Variables with small reduced
//! costs come next.

use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use posse_problem::Var;

use super::current::CurrentSolution;
use super::neighbourhood::Neighbourhood;
use crate::exchange::RelaxedPoint;
use crate::toolkit::lp::RootSolver;
use crate::{Flow, Worker};

/// A first-order method leaves values this far from the bounds at which they belong.
const TOLERANCE: f32 = 1e-3;

#[derive(Default)]
pub(super) struct Relaxation {
    solver: RootSolver,
    point: Option<Arc<RelaxedPoint>>,
    /// By variable, in units of cost.
    reduced_costs: Vec<f32>,
}

impl Relaxation {
    /// Takes the workers' best point. If there is none, it solves the relaxation for about `time`, and returns true.
    pub fn prepare(&mut self, time: Duration, worker: &Worker) -> Flow<bool> {
        let shared = worker.relaxed_point();
        let must_solve = shared.is_none() && self.point.is_none();
        let latest = if must_solve { self.solver.advance(time, worker)? } else { shared };
        if let Some(point) = latest.filter(|new| self.point.as_ref().is_none_or(|old| !Arc::ptr_eq(old, new)))
        {
            let scale = point.certificate.scale.max(1) as f32;
            let reduced_costs = point.reduced_costs().into_iter().map(|cost| cost as f32 / scale).collect();
            *self = Self { solver: RootSolver::default(), point: Some(point), reduced_costs };
        }
        Ok(must_solve)
    }

    pub fn add_to(&self, neighbourhood: &mut Neighbourhood, current: &CurrentSolution, rng: &mut Rng) {
        let Some(point) = &self.point else { return };
        let mut rank = |var: Var| {
            let distance = point.value(var.lit(!current.values().value(var)));
            rng.f32() * if distance > TOLERANCE { -distance } else { self.reduced_costs[var.index()] + 1e-6 }
        };
        let mut ranked: Vec<_> = Var::all(current.matrix.vars()).map(|var| (rank(var), var)).collect();
        // Usually only the first few variables are needed, so it sorts prefixes of doubling length.
        let (mut rest, mut count) = (&mut ranked[..], neighbourhood.room());
        let by_rank = |a: &(f32, Var), b: &(f32, Var)| a.0.total_cmp(&b.0);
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
