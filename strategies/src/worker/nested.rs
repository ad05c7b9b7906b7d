//! A search inside a worker: one strategy on a problem of its own, on the thread and permit of that host.
//!
//! It has a private exchange, so nothing that it learns reaches the host's portfolio.

use std::cell::RefCell;
use std::sync::Arc;
use std::time::Duration;

use super::{Flow, Role, Variant, Worker, WorkerSlot};
use crate::exchange::{Bounds, Exchange, Query, Setup};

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
    /// Runs the host's checkpoint, and closes the `nested` exchange if either search should end.
    pub(super) fn checkpoint(&self, nested: &Exchange) {
        let time = || self.worker.running_time().saturating_sub(self.start);
        if self.worker.checkpoint().is_err() || self.should_stop.borrow_mut()(time(), nested) {
            nested.close();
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
        let setup = Setup { gauge: self.0.exchange.gauge().cloned(), ..Setup::default() };
        let slot = WorkerSlot::alone(query, setup);
        let should_stop = RefCell::new(Box::new(should_stop) as _);
        let host = Host { worker: self.clone(), start: self.running_time(), should_stop };
        // However it ends, the bounds say what it has achieved.
        _ = slot.run(Some(role), Some(host), Self::search);
        let bounds = slot.exchange.close();
        if let Some(fault) = bounds.fault {
            self.report_fault(fault.reason);
        }
        self.checkpoint()?;
        Ok(bounds)
    }
}
