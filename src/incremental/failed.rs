//! The assumptions that a refutation needs.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::RecvTimeoutError;
use posse_problem::{Instance, Lit};
use posse_strategies::WorkerSlot;
use posse_strategies::exchange::{Query, Setup};

use super::IncrementalSolver;
use crate::conflict::{Core, Oracle, shrink};
use crate::master::Deadline;
use crate::{Error, Event};

/// Finding a first core may take as long as the refutation did, and at least this long.
const LEAST_CORE_TIME: Duration = Duration::from_millis(200);
/// By default, shrinking it may take this many times as long as the refutation did, and at least this long.
const SHRINK_FACTOR: u32 = 20;
const LEAST_SHRINK_TIME: Duration = Duration::from_secs(1);

impl IncrementalSolver {
    /// Some of the `assumptions` that cannot hold together, after a refutation that has taken this `time`.
    pub(super) fn failed_assumptions(
        &self,
        assumptions: &[Lit],
        time: Duration,
        deadline: &Deadline,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Vec<i32>, Error> {
        let options = &self.solver.options;
        let traced = self.trace(assumptions, time.max(LEAST_CORE_TIME), deadline);
        let mut core =
            Core { is_traced: traced.is_some(), lits: traced.unwrap_or_else(|| assumptions.to_vec()) };
        core.lits.sort_unstable();
        core.lits.dedup();
        // A deterministic call cannot go by the time that it has taken.
        let usual = if options.deterministic { Duration::ZERO } else { SHRINK_FACTOR * time };
        let allowance = options.shrink_limit.unwrap_or(usual.max(LEAST_SHRINK_TIME));
        let is_minimal = core.lits.is_empty()
            || (core.lits.len() == 1 && self.last.model_of(&self.problem.stated).is_some());
        let failed = if is_minimal || allowance.is_zero() || deadline.has_passed() {
            core.lits
        } else {
            let problem = Arc::new(self.problem.stated.with_selectors(&[]));
            let mut oracle = Oracle::new(problem, 0..0, options, deadline, listener);
            oracle.allowance = allowance;
            shrink(&mut oracle, core)?.0
        };
        Ok(assumptions
            .iter()
            .filter(|lit| failed.binary_search(lit).is_ok())
            .map(|lit| lit.to_dimacs())
            .collect())
    }

    /// The assumptions that the incremental worker needs for a refutation, if it finds one within `time`. The other
    /// workers cannot tell, because to them the assumptions are clauses like any others.
    fn trace(&self, assumptions: &[Lit], time: Duration, deadline: &Deadline) -> Option<Vec<Lit>> {
        let thread = self.thread.as_ref().filter(|_| !assumptions.is_empty())?;
        // The worker needs an exchange only so that it can be stopped.
        let query = Query::cheapest(Arc::new(Instance::new(&posse_problem::Problem::default())));
        let slot = WorkerSlot::alone(query, Setup::default());
        let exchange = Arc::clone(&slot.exchange);
        let (problem, assumptions) = (Arc::clone(&self.problem.stated), assumptions.to_vec());
        let ((sender, answer), start) = (crossbeam_channel::bounded(1), Instant::now());
        thread.run(slot, move |oll, worker| _ = sender.send(oll.explain(worker, &problem, &assumptions)));
        let failed = loop {
            match answer.recv_timeout(Deadline::TICK) {
                Err(RecvTimeoutError::Timeout) if start.elapsed() < time && !deadline.has_passed() => {}
                answer => break answer.ok().flatten(),
            }
        };
        exchange.close();
        failed
    }
}
