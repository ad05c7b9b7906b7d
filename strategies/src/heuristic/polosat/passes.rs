//! Passes over the soft constraints, heaviest first, with a SAT call for each violated one.

use posse_engine::Answer;
use posse_problem::{Lit, Soft};

use super::guided_solver::{GuidedSolver, SoftPhase};
use crate::Flow;

/// Each soft constraint that Mrs Beaver newly satisfies costs a pass over the formula, so only this many of
/// them reset the stall limit.
const MAX_LIMIT_RESETS: usize = 1000;

/// Polosat: satisfies one soft constraint at a time, and keeps each model that is no worse.
pub(super) fn flip(solver: &mut GuidedSolver, soft_phase: SoftPhase, conflicts: u64) -> Flow {
    solver.begin_walk("flipping soft constraints", soft_phase);
    while !solver.is_stalled() {
        for soft in solver.softs_by_weight()? {
            if solver.is_stalled() {
                break;
            }
            if solver.is_improvable(soft) && solver.solve(&[!soft.blocker], conflicts)? == Answer::Sat {
                let cost = solver.model_cost();
                if cost < solver.current().cost {
                    solver.reset_stall_limit();
                }
                if cost <= solver.current().cost {
                    solver.accept_model();
                }
            }
        }
    }
    Ok(())
}

/// Mrs Beaver: seeks the lexicographically best model for a random order by weight, whatever it costs.
pub(super) fn mrs_beaver(solver: &mut GuidedSolver, conflicts: u64) -> Flow {
    solver.begin_walk("satisfying soft constraints in order", SoftPhase::Satisfied);
    let (mut satisfied, mut resets_left) = (Vec::new(), solver.worker.usual_or_shrunk(MAX_LIMIT_RESETS, 2));
    for soft in solver.softs_by_weight()? {
        let was_violated = solver.violates(soft);
        if try_to_satisfy(solver, &mut satisfied, soft, conflicts)? && was_violated && resets_left > 0 {
            resets_left -= 1;
            solver.reset_stall_limit();
        } else if solver.is_stalled() {
            break;
        }
    }
    Ok(())
}

/// Adds `soft` to the assumptions `satisfied`, which the current model satisfies, if the solver finds a model
/// of both. Returns whether it did.
pub(super) fn try_to_satisfy(
    solver: &mut GuidedSolver,
    satisfied: &mut Vec<Lit>,
    soft: &Soft,
    conflicts: u64,
) -> Flow<bool> {
    satisfied.push(!soft.blocker);
    if solver.violates(soft) {
        if !solver.draws_step_to(soft) || solver.solve(satisfied, conflicts)? != Answer::Sat {
            satisfied.pop();
            return Ok(false);
        }
        solver.accept_model();
    }
    Ok(true)
}
