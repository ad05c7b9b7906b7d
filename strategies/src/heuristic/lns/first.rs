//! A first solution, from nested races on the whole instance.

use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;

use super::solvers::variant;
use crate::exchange::{Bounds, Query};
use crate::{Flow, Role, Worker};

const FIRST_TURN: Duration = Duration::from_millis(30);

/// A strategy that seeks a first solution, with the relative length of its turns.
pub(crate) struct FirstSolver {
    pub spelling: &'static str,
    pub share: u32,
    /// Replaces `share` if the instance has hard linear constraints.
    pub share_with_linears: u32,
}

/// Lets the `solvers` take ever longer turns, until some worker has a solution.
/// False if there is none.
pub(super) fn find_solution(worker: &Worker, solvers: &[FirstSolver], rng: &mut Rng) -> Flow<bool> {
    worker.set_activity("seeking a model");
    let has_rows = !worker.instance().linears().is_empty();
    let task = Query::cheapest(Arc::clone(&worker.query().instance));
    let first_turn = worker.limit(FIRST_TURN, FIRST_TURN / 100);
    let mut turn = first_turn;
    loop {
        for solver in solvers {
            let turns = if has_rows { solver.share_with_linears } else { solver.share };
            if worker.bounds().incumbent.is_some() {
                return Ok(true);
            }
            let host = worker.clone();
            let is_enough = move |time, bounds: &Bounds| {
                let limit = if bounds.incumbent.is_some() { first_turn } else { turn * turns };
                time > limit || host.bounds().incumbent.is_some()
            };
            let role = Role { variant: variant(solver.spelling, worker), seed: rng.u64(..), copy: 0 };
            let bounds = worker.run_nested(task.clone(), role, is_enough)?;
            match &bounds.incumbent {
                Some(solution) => _ = worker.offer(&solution.model),
                None if bounds.is_settled => return Ok(false),
                None => {}
            }
        }
        turn *= 3;
    }
}
