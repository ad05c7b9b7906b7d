//! How a worker offers solutions and publishes facts.
//!
//! In lockstep these take effect when the round ends. Until then the worker sees its own reports in the bounds,
//! but not those of the others.

use std::sync::Arc;

use posse_problem::{Assignment, Lit};

use super::{Flow, Halt, Worker};
use crate::exchange::{Bounds, Evidence, Exchange, Fact, RelaxedPoint};

/// The work of evaluating one constraint.
const WORK_PER_CONSTRAINT: u64 = 8;

impl Worker {
    /// The present bounds and incumbent, read without a lock.
    pub fn bounds(&self) -> Arc<Bounds> {
        self.0.own_bounds.borrow().clone().unwrap_or_else(|| self.0.exchange.bounds())
    }

    /// Offers an assignment of the search variables that satisfies the hard constraints. Returns true if it
    /// becomes the incumbent. Checking a better assignment takes a pass over the instance.
    pub fn offer(&self, assignment: &Assignment) -> bool {
        let (exchange, instance) = (&self.0.exchange, self.instance());
        self.count(WORK_PER_CONSTRAINT * instance.softs().len() as u64);
        let solution = exchange.evaluate(assignment, &self.bounds()).unwrap_or_else(|_| {
            self.report_fault("its model violates a hard constraint");
            None
        });
        let Some(solution) = solution else { return false };
        self.count(WORK_PER_CONSTRAINT * (instance.clauses().len() + instance.softs().len()) as u64);
        if !exchange.defers_reports() {
            return exchange.accept(self.0.id, solution);
        }
        let (cost, own) = (solution.cost.clone(), Arc::clone(&solution));
        self.report(move |exchange, id| _ = exchange.accept(id, solution));
        // The report of a stopped worker is dropped, so none of its logged steps may rest on this solution.
        if self.unless_over().is_ok() {
            self.update_own_bounds(|bounds| (bounds.upper, bounds.incumbent) = (Some(cost), Some(own)));
        }
        true
    }

    /// Publishes a `fact` that obeys the sharing rule. Fails if the search is then over.
    ///
    /// A clause or core with a private variable means nothing to the others, and is left out. The `evidence`
    /// counts only up to what the strategy's row declares.
    pub fn publish(&self, fact: Fact, evidence: Evidence) -> Flow {
        let evidence = self.admissible(evidence);
        match fact {
            Fact::Clause(lits) | Fact::Core(lits) if !self.has_only_instance_vars(lits) => {}
            Fact::Clause(clause) if !self.0.export_limit.borrow().has_room_for(clause) => {}
            Fact::Clause(lits) | Fact::Core(lits) => {
                if self.forward(fact, evidence) {
                    self.0.export_limit.borrow_mut().count(lits);
                }
            }
            Fact::LowerBound(_) | Fact::Refutation => _ = self.forward(fact, evidence),
        }
        self.unless_over()
    }

    /// Publishes that no solution beats the incumbent, and ends the strategy.
    pub fn refute<T>(&self, evidence: Evidence) -> Flow<T> {
        self.publish(Fact::Refutation, evidence)?;
        Err(Halt::Over)
    }

    /// The best solution of the linear relaxation that any worker has shared.
    pub(crate) fn relaxed_point(&self) -> Option<Arc<RelaxedPoint>> {
        self.0.exchange.relaxed_point()
    }

    /// Shares `point`, and returns it.
    pub(crate) fn share_relaxed_point(&self, point: RelaxedPoint) -> Arc<RelaxedPoint> {
        let point = Arc::new(point);
        let shared = Arc::clone(&point);
        self.report(move |exchange, _| exchange.share_relaxed_point(&shared));
        point
    }

    /// Tells the scheduler that a leaf of the search tree, below `depth` branchings, is closed.
    pub(crate) fn close_leaf(&self, depth: usize) {
        self.stats().close_leaf(depth);
    }

    /// `evidence`, or what the strategy's row declares if that is weaker. A task logs nothing.
    pub(super) fn admissible(&self, evidence: Evidence) -> Evidence {
        evidence.min(self.variant().map_or(Evidence::Exact, |variant| variant.row().evidence))
    }

    pub(super) fn report_fault(&self, reason: &'static str) {
        // A worker that has been told to stop may skip steps, so its mistakes show nothing about its earlier facts.
        if self.unless_over().is_ok() {
            self.report(move |exchange, id| exchange.report_fault(id, reason));
        }
    }

    /// Runs `report` with this worker's number, at a moment when it may change what other workers read.
    pub(super) fn report(&self, report: impl FnOnce(&Exchange, usize) + Send + 'static) {
        self.flush_log();
        let id = self.0.id;
        self.0.exchange.report(id, move |exchange| report(exchange, id));
    }

    /// Others may build on a fact as soon as they have it, so its proof must reach the file first.
    fn flush_log(&self) {
        self.log().inspect(|log| log.flush());
    }

    fn has_only_instance_vars(&self, lits: &[Lit]) -> bool {
        let vars = self.instance().vars();
        lits.iter().all(|lit| lit.var().index() < vars)
    }

    /// Passes `fact` to the exchange. Returns true if it was new, or if that is not known yet.
    fn forward(&self, fact: Fact, evidence: Evidence) -> bool {
        if !self.0.exchange.defers_reports() {
            self.flush_log();
            return self.0.exchange.publish(self.0.id, fact, evidence);
        }
        let is_exact = evidence >= self.query().required_evidence();
        // The master reads this only between the rounds, so it need not wait for the end of this one.
        if let Fact::LowerBound(lower) = fact
            && self.unless_over().is_ok()
        {
            self.stats().note_lower_bound(lower);
        }
        match fact {
            Fact::Clause(clause) => self.defer(clause.to_vec(), |clause| Fact::Clause(clause), evidence),
            Fact::Core(core) => self.defer(core.to_vec(), |core| Fact::Core(core), evidence),
            Fact::LowerBound(lower) if *lower <= self.bounds().lower => return false,
            Fact::LowerBound(lower) => {
                self.defer(lower.clone(), |lower| Fact::LowerBound(lower), evidence);
                if is_exact {
                    self.update_own_bounds(|bounds| bounds.lower.clone_from(lower));
                }
            }
            Fact::Refutation => {
                self.defer((), |()| Fact::Refutation, evidence);
                if is_exact {
                    self.update_own_bounds(|bounds| bounds.is_settled = true);
                }
            }
        }
        true
    }

    /// Publishes a fact when the round ends. A fact only borrows its `content`, so that is kept until then.
    fn defer<T: Send + 'static>(&self, content: T, fact: fn(&T) -> Fact, evidence: Evidence) {
        self.report(move |exchange, id| _ = exchange.publish(id, fact(&content), evidence));
    }

    /// Makes the `change` that a waiting report will make. If that ends the search, the worker ends its round.
    fn update_own_bounds(&self, change: impl FnOnce(&mut Bounds)) {
        let mut bounds = Bounds::clone(&self.bounds());
        change(&mut bounds);
        bounds.conclude();
        if bounds.is_settled {
            _ = self.skip_turn();
        } else {
            self.0.own_bounds.replace(Some(Arc::new(bounds)));
        }
    }
}
