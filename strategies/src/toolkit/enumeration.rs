//! Lists solutions by chronological backtracking (Grumberg, Schuster and Yadgar), without blocking clauses.
//!
//! The decisions that lead to a solution form a path, and each of them opens a branch in which it is negated. A branch is
//! one SAT call under assumptions. The branches are disjoint, so the time for a solution does not grow with the list.

use std::collections::VecDeque;

use posse_engine::{Answer, SatSolver};
use posse_problem::{Int, Linear, Lit};

use crate::exchange::Listing;
use crate::toolkit::oracle::Oracle;
use crate::worker::cubes::{Cube, CubeQueue};
use crate::{Flow, Worker};

/// Lists all solutions that cost less than the upper bound. Copies divide the branches among them.
pub(crate) fn list_cheapest(worker: &Worker, listing: Listing) -> Flow {
    // In a deterministic listing the workers run one at a time, so a copy would gain nothing.
    if worker.counts_work() && worker.copy() > 0 {
        return Ok(());
    }
    let mut oracle = Oracle::native(worker)?;
    if let Some(upper) = &worker.bounds().upper {
        oracle.add_linear(&Linear::at_most(worker.instance().objective(), &(upper - Int::ONE)));
    }
    let enumeration = Enumeration::new(worker, &mut oracle, listing).expect("the oracle is native");
    worker.set_activity("listing");
    let mut cubes = CubeQueue::join(worker);
    loop {
        enumeration.list(&mut oracle, cubes.take()?.lits, Some(&cubes))?;
        cubes.close()?;
    }
}

pub(crate) struct Enumeration<'a> {
    worker: &'a Worker,
    /// For each of the instance's variables, whether solutions are compared on it.
    is_projected: Vec<bool>,
}

impl<'a> Enumeration<'a> {
    /// Prepares an `oracle` that has not solved yet. `None` unless it has the native engine.
    pub(crate) fn new<S: SatSolver + ?Sized>(
        worker: &'a Worker,
        oracle: &mut Oracle<S>,
        listing: Listing,
    ) -> Option<Self> {
        let solver = oracle.solver().as_native()?;
        let mut is_projected = vec![false; worker.instance().vars()];
        for var in listing.variables(worker.instance()) {
            is_projected[var.index()] = true;
            solver.freeze(var);
        }
        Some(Self { worker, is_projected })
    }

    /// Lists the solutions in which the literals of `path` hold, except those in the branches that it gives to `cubes`.
    pub(crate) fn list<S: SatSolver + ?Sized>(
        &self,
        oracle: &mut Oracle<S>,
        mut path: Vec<Lit>,
        cubes: Option<&CubeQueue>,
    ) -> Flow {
        // The positions in the path whose other branch is still open.
        let mut open = VecDeque::new();
        loop {
            match oracle.solve_limited(&path, u64::MAX)? {
                Answer::Unknown => continue,
                Answer::Unsat => {}
                Answer::Sat => {
                    // The oracle has offered the model itself, unless undominated models are listed.
                    if self.worker.query().lists_undominated() {
                        self.worker.offer(&oracle.model());
                    }
                    let solver = oracle.solver().as_native().expect("`new` has seen the native engine");
                    let decisions =
                        solver.projected_decisions(|var| self.is_projected.get(var.index()) == Some(&true));
                    open.extend(path.len()..path.len() + decisions.len());
                    path.extend(decisions);
                }
            }
            if let Some(cubes) = cubes.filter(|cubes| cubes.spare_cubes() == 0)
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
}
