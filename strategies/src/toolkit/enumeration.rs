//! Lists the cheapest solutions by chronological backtracking (Grumberg, Schuster and Yadgar), without blocking clauses.
//!
//! The decisions that lead to a solution form a path, and each of them opens a branch in which it is negated. A branch is
//! one SAT call under assumptions. The branches are disjoint, so the time for a solution does not grow with the list.

use std::collections::VecDeque;

use posse_engine::cdcl::Cdcl;
use posse_engine::{Answer, SatSolver};
use posse_problem::{Int, Linear, Lit};

use crate::exchange::Listing;
use crate::toolkit::oracle::Oracle;
use crate::worker::cubes::{Cube, CubeQueue};
use crate::{Flow, Worker};

/// Lists all solutions that cost less than the upper bound. Copies divide the branches among them.
pub(crate) fn list(worker: &Worker, listing: Listing) -> Flow {
    // In a deterministic listing the workers run one at a time, so a copy would gain nothing.
    if worker.counts_work() && worker.copy() > 0 {
        return Ok(());
    }
    let (instance, mut oracle) = (worker.instance(), Oracle::native(worker)?);
    if let Some(upper) = &worker.bounds().upper {
        oracle.add_linear(&Linear::at_most(instance.objective(), &(upper - Int::ONE)));
    }
    let mut is_projected = vec![false; instance.vars()];
    for var in listing.variables(instance) {
        is_projected[var.index()] = true;
        oracle.solver().freeze(var);
    }
    worker.set_activity("listing");
    let mut cubes = CubeQueue::join(worker);
    loop {
        list_cube(&mut oracle, cubes.take()?.lits, &is_projected, &cubes)?;
        cubes.close()?;
    }
}

/// Lists the solutions in which the literals of `path` hold, except those in the branches that it gives to `cubes`.
fn list_cube(
    oracle: &mut Oracle<Cdcl>,
    mut path: Vec<Lit>,
    is_projected: &[bool],
    cubes: &CubeQueue,
) -> Flow {
    // The positions in the path whose other branch is still open.
    let mut open = VecDeque::new();
    loop {
        match oracle.solve_limited(&path, u64::MAX)? {
            Answer::Unknown => continue,
            Answer::Unsat => {}
            Answer::Sat => {
                let decisions =
                    oracle.solver().projected_decisions(|var| is_projected.get(var.index()) == Some(&true));
                open.extend(path.len()..path.len() + decisions.len());
                path.extend(decisions);
            }
        }
        if cubes.spare_cubes() == 0
            && let Some(highest) = open.pop_front()
        {
            let lits = [&path[..highest], &[!path[highest]]].concat();
            cubes.split_off(Cube { lits, ..Cube::default() });
        }
        let Some(deepest) = open.pop_back() else { return Ok(()) };
        path.truncate(deepest + 1);
        path[deepest] = !path[deepest];
    }
}
