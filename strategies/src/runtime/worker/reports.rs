//! What a worker tells the race. In lockstep the others hear of it when the round ends, and until then
//! the worker sees the bounds as only its own reports have left them.

use std::sync::Arc;

use posse_problem::{Assignment, Int, Lit};

use super::Worker;
use crate::exchange::{Bounds, Exchange};
use crate::{Flow, Halt};

/// The work of evaluating one constraint.
const PASS_WORK: u64 = 8;

impl Worker {
    /// The present bounds and incumbent, read without a lock.
    pub fn bounds(&self) -> Arc<Bounds> {
        self.0.view.borrow().clone().unwrap_or_else(|| self.0.exchange.bounds())
    }

    /// Reports an assignment that satisfies the hard constraints; only its search variables are read.
    /// True if it is the new incumbent. That takes a pass over the instance.
    pub fn offer(&self, assignment: &Assignment) -> bool {
        let (exchange, id) = (&self.0.exchange, self.0.id);
        let solution = exchange.appraise(assignment, &self.bounds());
        self.count(PASS_WORK * self.instance().softs().len() as u64);
        let Some(solution) = solution.expect("the offered model violates a hard constraint") else {
            return false;
        };
        self.count(PASS_WORK * (self.instance().clauses().len() + self.instance().softs().len()) as u64);
        if !exchange.defers() {
            return exchange.take(id, solution);
        }
        let (cost, own) = (solution.cost.clone(), Arc::clone(&solution));
        exchange.report(id, move |exchange| _ = exchange.take(id, solution));
        self.foresee(|bounds| (bounds.upper, bounds.incumbent) = (Some(cost), Some(own)));
        true
    }

    /// Reports that no solution costs less than `lower`, unless the incumbent is optimal.
    pub fn raise_lower_bound(&self, lower: &Int) -> Flow {
        if !self.0.exchange.defers() {
            self.0.exchange.raise_lower_bound(self.0.id, lower);
        } else if *lower > self.bounds().lower {
            let claimed = lower.clone();
            self.report(move |exchange, id| exchange.raise_lower_bound(id, &claimed));
            self.foresee(|bounds| bounds.lower.clone_from(lower));
        }
        self.unless_over()
    }

    /// Reports that nothing beats the incumbent, or that there is no solution. The race is then over.
    pub fn settle<T>(&self) -> Flow<T> {
        self.report(Exchange::settle);
        if self.0.exchange.defers() {
            self.foresee(|bounds| bounds.is_settled = true);
        }
        Err(Halt::Over)
    }

    /// Sends the others a clause that obeys the sharing rule, if it is short and has only the
    /// instance's variables.
    pub fn share(&self, clause: &[Lit]) {
        let vars = self.instance().vars();
        if clause.iter().any(|lit| lit.var().index() >= vars) || !self.0.throttle.borrow().admits(clause) {
            return;
        }
        let is_sent = if self.0.exchange.defers() {
            let clause = clause.to_vec();
            self.report(move |exchange, id| _ = exchange.share(id, &clause));
            true
        } else {
            self.0.exchange.share(self.0.id, clause)
        };
        if is_sent {
            self.0.throttle.borrow_mut().count(clause);
        }
    }

    /// Tells the steering that a leaf of the search tree, below `depth` branchings, is closed.
    pub(crate) fn close_leaf(&self, depth: usize) {
        self.0.exchange.ledger(self.0.id).close_leaf(depth);
    }

    /// Whether its reports wait for the end of the round.
    pub(crate) fn is_deferred(&self) -> bool {
        self.0.exchange.defers()
    }

    /// Runs `report` with this worker's number, at a moment when it may change what other workers read.
    pub(crate) fn report(&self, report: impl FnOnce(&Exchange, usize) + Send + 'static) {
        let id = self.0.id;
        self.0.exchange.report(id, move |exchange| report(exchange, id));
    }

    /// Makes the `change` that a waiting report will make. If that ends the race, the round need not go on.
    fn foresee(&self, change: impl FnOnce(&mut Bounds)) {
        let mut bounds = Bounds::clone(&self.bounds());
        change(&mut bounds);
        bounds.conclude();
        if bounds.is_settled {
            _ = self.sit_out();
        } else {
            self.0.view.replace(Some(Arc::new(bounds)));
        }
    }
}
