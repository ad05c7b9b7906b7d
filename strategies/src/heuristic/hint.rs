//! Finds a model near a partial or infeasible assignment.
//!
//! The solver first branches on the hint's literals in their order, so its model keeps each one that can hold together with
//! those kept before it. If that takes too long, the hint only gives the phases of an ordinary search.

use posse_engine::{Answer, SatSolver};
use posse_problem::Lit;

use super::first_model::{favoured_values, load};
use crate::{Flow, Worker};

const CONFLICTS_PER_CALL: u64 = 1000;
/// Each of the two searches gives up after this many ticks, and some more for each literal of the instance.
const TICKS: u64 = 20_000_000;
const TICKS_PER_LITERAL: u64 = 100;

/// Offers a model that agrees with much of `hint`, if one is easy to find. The master runs this as a task.
pub fn find_model_near(worker: &Worker, hint: &[Lit]) -> Flow {
    let (instance, mut solver) = (worker.instance(), load(worker)?);
    for order in [hint, &[]] {
        favoured_values(instance).lits().chain(hint.iter().copied()).for_each(|lit| solver.set_phase(lit));
        solver.set_order(order);
        let last_tick = solver.ticks() + TICKS + TICKS_PER_LITERAL * instance.literals() as u64;
        while solver.ticks() < last_tick {
            match solver.solve(&[], CONFLICTS_PER_CALL) {
                Answer::Sat => return Ok(_ = worker.offer(&solver.model(instance.search_vars()))),
                Answer::Unsat => return Ok(()),
                Answer::Unknown => worker.checkpoint()?,
            }
        }
    }
    Ok(())
}
