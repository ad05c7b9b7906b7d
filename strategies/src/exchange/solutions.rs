//! How the exchange takes solutions. It evaluates each one exactly, so they need no evidence.

use std::sync::Arc;
use std::time::Duration;

use posse_problem::{Assignment, Clauses, Int};

use super::{Bounds, Event, Exchange, Goal, Listing, Solution};

/// A listing pauses while the master has this many unread events, which happens when its output is not read.
const LONGEST_BACKLOG: usize = 256;

/// An offered model violates a hard constraint.
#[derive(Debug)]
pub struct Infeasible;

impl Exchange {
    /// Evaluates `assignment` exactly. Returns true if it becomes the incumbent, or is new to a listing.
    pub fn offer(&self, worker: usize, assignment: &Assignment) -> Result<bool, Infeasible> {
        Ok(self.evaluate(assignment, &self.bounds())?.is_some_and(|solution| self.accept(worker, solution)))
    }

    /// `assignment` with its cost and blockers, or `None` if it costs too much under `bounds`.
    pub(crate) fn evaluate(
        &self,
        assignment: &Assignment,
        bounds: &Bounds,
    ) -> Result<Option<Arc<Solution>>, Infeasible> {
        let instance = &self.query.instance;
        let cost = instance.cost(assignment);
        if !bounds.is_beaten_by(&cost) {
            return Ok(None);
        }
        if !instance.is_feasible(assignment) {
            return Err(Infeasible);
        }
        Ok(Some(Arc::new(Solution { model: instance.complete(assignment), cost })))
    }

    /// The second half of [`Exchange::offer`], for a solution that has been evaluated.
    pub(crate) fn accept(&self, worker: usize, solution: Arc<Solution>) -> bool {
        match self.query.listing {
            Some(listing) => self.list(worker, solution, listing),
            None => self.improve(worker, solution),
        }
    }

    /// Makes solutions of interest only if they cost less than `cutoff`. This is for a nested search whose host has a
    /// solution that does not carry over.
    pub(crate) fn lower_cutoff(&self, cutoff: Int) {
        self.update(self.master(), |bounds| {
            let is_lower = bounds.is_beaten_by(&cutoff);
            bounds.upper = Some(cutoff);
            is_lower
        });
    }

    /// Appends the blocking clauses of the listed solutions after the first `seen`, and counts them as seen. If there
    /// are too many, it stops `worker`.
    pub(crate) fn read_listed(&self, worker: usize, seen: &mut usize, clauses: &mut Clauses) {
        if self.query.listing.is_some() && !self.listed.lock().read(seen, clauses) {
            self.stats[worker].stop("the list is too long for blocking clauses");
        }
    }

    fn improve(&self, worker: usize, solution: Arc<Solution>) -> bool {
        self.update(worker, |bounds| {
            let is_better = match (self.query.goal, self.query.instance.preferences(), &bounds.incumbent) {
                (Goal::Undominated, Some(order), Some(best)) => order.dominates(&solution.model, &best.model),
                _ => bounds.is_beaten_by(&solution.cost),
            };
            if !is_better {
                return false;
            }
            if bounds.is_settled || solution.cost < bounds.lower {
                bounds.record_fault(bounds.prover, "a solution refutes its lower bound");
            }
            if solution.cost < bounds.estimate {
                bounds.estimate = Int::ZERO;
            }
            if self.query.goal == Goal::Cheapest {
                bounds.upper = Some(solution.cost.clone());
            }
            (bounds.incumbent, bounds.finder) = (Some(Arc::clone(&solution)), worker);
            self.stats[worker].solutions.add(1);
            self.notify(Event::Improved(solution, worker));
            true
        })
    }

    fn list(&self, worker: usize, solution: Arc<Solution>, listing: Listing) -> bool {
        // In a listing of the cheapest solutions, the upper bound stays one above the optimum.
        let is_below_optimum = |upper: &Int| &solution.cost + Int::ONE < *upper;
        if self.query.goal == Goal::Cheapest && self.bounds().upper.as_ref().is_some_and(is_below_optimum) {
            self.notify(Event::Improved(solution, worker));
            self.report_fault(self.master(), "a listed solution is cheaper than the optimum");
            return false;
        }
        // In lockstep the master reads no events until this worker's turn is over, so waiting would never end.
        while self.events.len() > LONGEST_BACKLOG && !self.is_closed() && !self.setup.is_lockstep {
            std::thread::sleep(Duration::from_millis(1));
        }
        let mut listed = self.listed.lock();
        let is_new = !self.is_closed() && listed.insert(&self.query, listing, &solution.model);
        if is_new {
            self.stats[worker].solutions.add(1);
            self.notify(Event::Listed(solution));
        }
        is_new
    }
}
