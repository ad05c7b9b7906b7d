//! Finds a first solution by nested searches on the whole instance, and by the feasibility pump.

use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;

use super::pump::Pump;
use super::subsolvers::parse;
use crate::exchange::{Exchange, Query};
use crate::{Flow, Worker};

const FIRST_TURN: Duration = Duration::from_millis(30);
/// The relative length of the turns of the pump.
const PUMP_SHARE: u32 = 2;

/// A strategy that seeks a first solution, with the relative length of its turns.
pub(crate) struct FirstSolver {
    pub spelling: &'static str,
    pub share: u32,
    /// Replaces `share` if the instance has hard linear constraints.
    pub share_with_linears: u32,
}

/// Runs the `subsolvers` in turns of growing length until this or another worker has a solution. Returns false
/// if one of them shows that there is none.
pub(super) fn find_solution(worker: &Worker, subsolvers: &[FirstSolver], rng: &mut Rng) -> Flow<bool> {
    worker.set_activity("seeking a model");
    let has_linears = !worker.instance().linears().is_empty();
    let is_program = has_linears && !worker.instance().is_clausal();
    let query = Query::cheapest(Arc::clone(&worker.query().instance));
    let first_turn = worker.usual_or_shrunk(FIRST_TURN, FIRST_TURN / 100);
    let (mut turn, mut pump) = (first_turn, None);
    loop {
        for solver in subsolvers {
            let share = if has_linears { solver.share_with_linears } else { solver.share };
            if worker.bounds().incumbent.is_some() {
                return Ok(true);
            }
            let host = worker.clone();
            let should_stop = move |time, nested: &Exchange| {
                let limit = if nested.bounds().incumbent.is_some() { first_turn } else { turn * share };
                time > limit || host.bounds().incumbent.is_some()
            };
            let role = worker.nested_role(parse(solver.spelling), rng.u64(..));
            let bounds = worker.run_nested(query.clone(), role, should_stop)?;
            match &bounds.incumbent {
                Some(solution) => _ = worker.offer(&solution.model),
                None if bounds.is_settled => return Ok(false),
                None => {}
            }
        }
        if is_program && worker.bounds().incumbent.is_none() {
            let mut started = pump.take().map_or_else(|| Pump::new(worker, rng.fork()), Ok)?;
            started.advance(turn * PUMP_SHARE)?;
            pump = Some(started);
        }
        turn *= 3;
    }
}
