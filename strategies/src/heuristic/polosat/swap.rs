//! Core-guided swaps: satisfy one soft constraint by giving up light ones that conflict with it.
//!
//! A call assumes one violated soft constraint together with all satisfied ones. Each core then shows which
//! of those conflict with it, and the lightest is dropped. So a swap loses little weight, whereas a plain
//! call loses whatever the solver's decisions happen to violate. The swap then tries to satisfy the other
//! violated soft constraints, and is kept if the cost has not risen.

use std::sync::Arc;

use posse_engine::Answer;
use posse_problem::{Int, Lit, Soft};

use super::guided_solver::{GuidedSolver, SoftPhase};
use super::passes::try_to_satisfy;
use crate::Flow;

/// Most calls for the other violated soft constraints fail, so their conflict budget is divided by this.
const FOLLOW_UP_BUDGET_DIVISOR: u64 = 10;
/// A swap that has dropped more soft constraints than this is abandoned when the stall limit is reached.
const LONG_SWAP: usize = 16;

pub(super) fn walk(solver: &mut GuidedSolver, conflicts: u64) -> Flow {
    solver.begin_walk("swapping soft constraints", SoftPhase::Satisfied);
    while !solver.is_stalled() {
        let start = Arc::clone(solver.current());
        swap(solver, conflicts)?;
        if solver.current().cost < start.cost {
            solver.reset_stall_limit();
        } else if solver.current().cost > start.cost {
            solver.move_to(start);
        }
    }
    Ok(())
}

fn swap(solver: &mut GuidedSolver, conflicts: u64) -> Flow {
    let softs = solver.softs_by_weight()?;
    let (mut violated, kept): (Vec<_>, Vec<_>) = softs.into_iter().partition(|soft| solver.violates(soft));
    violated.retain(|soft| solver.is_improvable(soft));
    if violated.is_empty() {
        return Ok(());
    }
    // The list is sorted by weight, so the lower of two random indices favours heavy constraints.
    let index = solver.rng.usize(..violated.len()).min(solver.rng.usize(..violated.len()));
    let Some(mut satisfied) = satisfy_by_dropping(solver, violated.remove(index), kept, conflicts)? else {
        return Ok(());
    };
    for soft in violated {
        try_to_satisfy(solver, &mut satisfied, soft, conflicts / FOLLOW_UP_BUDGET_DIVISOR)?;
        if solver.is_stalled() {
            break;
        }
    }
    Ok(())
}

/// Moves to a model that satisfies `target` and most of `kept`, and returns the assumptions that hold there.
/// Returns `None` if it gives up.
fn satisfy_by_dropping(
    solver: &mut GuidedSolver,
    target: &Soft,
    mut kept: Vec<&Soft>,
    conflicts: u64,
) -> Flow<Option<Vec<Lit>>> {
    let (mut lost, initially_kept) = (Int::ZERO, kept.len());
    // This many more may be dropped once the lost weight exceeds that of `target`: one with probability 1/2,
    // two with 1/4, and so on.
    let mut extra_drops = 1 + solver.rng.u8(..).trailing_zeros();
    loop {
        let assumptions: Vec<Lit> = kept.iter().chain([&target]).map(|soft| !soft.blocker).collect();
        let lightest = match solver.solve(&assumptions, conflicts)? {
            Answer::Sat => {
                solver.accept_model();
                return Ok(Some(assumptions));
            }
            Answer::Unsat => kept.iter().rposition(|soft| solver.core_contains(soft)),
            Answer::Unknown => None,
        };
        let is_too_long = kept.len() + LONG_SWAP < initially_kept && solver.is_stalled();
        let Some(index) = lightest.filter(|_| !is_too_long) else { return Ok(None) };
        lost += &kept.remove(index).weight;
        if lost > target.weight {
            let Some(left) = extra_drops.checked_sub(1) else { return Ok(None) };
            extra_drops = left;
        }
    }
}
