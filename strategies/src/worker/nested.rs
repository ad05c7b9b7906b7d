//! A search inside a worker: one strategy on a problem of its own, on the thread and permit of that host.
//!
//! It has a private exchange, so nothing that it learns reaches the host's portfolio. Copies of the host may
//! [join it](crate::exchange::shared_subproblem), each on its own thread and permit.

use std::cell::RefCell;
use std::sync::Arc;
use std::time::Duration;

use super::{Flow, Role, Variant, Worker, WorkerSlot};
use crate::exchange::{Bounds, Exchange, Exit, Query, Setup};
use crate::runtime::permits::Permits;

/// The most workers that take part in one shared search.
const SHARED_SLOTS: usize = 64;

/// Says from a nested search's running time and exchange whether it should end.
type StopTest = dyn FnMut(Duration, &Exchange) -> bool;

/// The worker in whose time a nested one runs.
pub(super) struct Host {
    pub(super) worker: Worker,
    /// The host's running time when the nested search began.
    start: Duration,
    should_stop: RefCell<Box<StopTest>>,
}

impl Host {
    /// Runs the host's checkpoint, and stops the worker `id` of the `nested` exchange if either search should end.
    pub(super) fn checkpoint(&self, nested: &Exchange, id: usize) {
        let time = || self.worker.running_time().saturating_sub(self.start);
        if self.worker.checkpoint().is_err() || self.should_stop.borrow_mut()(time(), nested) {
            nested.stats(id).stop("its host has moved on");
        }
    }
}

impl Worker {
    /// A role for `variant` in a nested search. If a test has shrunk this worker's limits, its own are shrunk too.
    pub(crate) fn nested_role(&self, variant: Variant, seed: u64) -> Role {
        Role { variant: self.usual_or_shrunk(variant.clone(), variant.shrunk()), seed, copy: 0 }
    }

    /// Runs `role` on `query` until it ends, declines, or `should_stop`. Returns the bounds that it has reached.
    pub(crate) fn run_nested(
        &self,
        query: Query,
        role: Role,
        should_stop: impl FnMut(Duration, &Exchange) -> bool + 'static,
    ) -> Flow<Arc<Bounds>> {
        let nested = self.nested_exchange(query, 1);
        self.run_in(&nested, 0, role, Box::new(should_stop));
        self.close_nested(&nested)
    }

    /// Like [`Worker::run_nested`], but the followers join the search. [`Worker::follow_until_leading`] must have returned.
    pub(crate) fn lead_nested(
        &self,
        query: Query,
        role: Role,
        should_stop: impl FnMut(Duration, &Exchange) -> bool + 'static,
    ) -> Flow<Arc<Bounds>> {
        if self.counts_work() {
            return self.run_nested(query, role, should_stop);
        }
        let (nested, shared) =
            (self.nested_exchange(query, SHARED_SLOTS), self.0.exchange.shared_subproblem());
        shared.post(Some(Arc::clone(&nested)));
        self.run_in(&nested, 0, role, Box::new(should_stop));
        shared.post(None);
        self.close_nested(&nested)
    }

    /// Joins each nested search of the leader as a further copy of `role`, and returns once this worker leads. In lockstep it
    /// returns at once, because the moment of joining would be chance.
    pub(crate) fn follow_until_leading(&self, role: &Role) -> Flow {
        let shared = self.0.exchange.shared_subproblem();
        while !self.counts_work() && !shared.try_lead(self.0.id) {
            if let Some((nested, id)) = shared.join(self.0.id) {
                self.set_activity("sharing the leader's subproblem");
                self.run_in(&nested, id, Role { copy: id, ..role.clone() }, Box::new(|_, _| false));
                self.checkpoint()?;
            } else {
                self.set_activity("waiting for the leader's next subproblem");
                self.idle_until(|| shared.await_work())?;
            }
        }
        Ok(())
    }

    fn nested_exchange(&self, query: Query, slots: usize) -> Arc<Exchange> {
        let setup = Setup { gauge: self.0.exchange.gauge().cloned(), ..Setup::default() };
        Arc::new(Exchange::new(query, slots, crossbeam_channel::unbounded().0, setup))
    }

    /// Runs `role` as the worker `id` of the `nested` exchange. However it ends, the bounds there say what it has achieved.
    fn run_in(&self, nested: &Arc<Exchange>, id: usize, role: Role, should_stop: Box<StopTest>) {
        // It runs on the host's permit, so it gets a pool of its own in which it never waits.
        let permits = Arc::new(Permits::new(id + 1, &vec![1.0; id + 1]));
        let slot = WorkerSlot { id, exchange: Arc::clone(nested), permits };
        let host =
            Host { worker: self.clone(), start: self.running_time(), should_stop: RefCell::new(should_stop) };
        _ = slot.run(Some(role), Some(host), Self::search);
        slot.exit(Exit::Finished);
    }

    fn close_nested(&self, nested: &Exchange) -> Flow<Arc<Bounds>> {
        let bounds = nested.close();
        if let Some(fault) = bounds.fault {
            self.report_fault(fault.reason);
        }
        self.checkpoint()?;
        Ok(bounds)
    }
}
