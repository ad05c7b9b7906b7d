//! A race inside a worker: one strategy on a problem of its own, on the host's thread and permit.
//!
//! It has a private exchange, so nothing that it learns reaches the host's race.

use std::cell::RefCell;
use std::sync::Arc;
use std::time::Duration;

use super::{Role, Worker};
use crate::exchange::{Bounds, Exchange, Task};
use crate::{Flow, Permits};

/// Says from a nested race's running time and bounds whether it should end.
type Limit = dyn FnMut(Duration, &Bounds) -> bool;

/// The worker in whose time a nested one runs.
pub(super) struct Host {
    worker: Worker,
    start: Duration,
    is_enough: RefCell<Box<Limit>>,
}

impl Host {
    pub(super) fn counts_work(&self) -> bool {
        self.worker.counts_work()
    }

    pub(super) fn count(&self, work: u64) {
        self.worker.count(work);
    }

    /// Passes a checkpoint on, and closes the `nested` race if it has had enough or the host's is over.
    pub(super) fn supervise(&self, nested: &Exchange) {
        if self.worker.checkpoint().is_err()
            || self.is_enough.borrow_mut()(self.worker.running().saturating_sub(self.start), &nested.bounds())
        {
            nested.close();
        }
    }
}

impl Worker {
    /// Runs `role` on `task` until it ends, declines, or `is_enough`, and returns the bounds of that race.
    pub(crate) fn nest(
        &self,
        task: Task,
        role: Role,
        is_enough: impl FnMut(Duration, &Bounds) -> bool + 'static,
    ) -> Flow<Arc<Bounds>> {
        let (unheard, _) = crossbeam_channel::unbounded();
        let mut exchange = Exchange::new(task, 1, unheard);
        if let Some(gauge) = self.0.exchange.gauge() {
            exchange.watch_memory(Arc::clone(gauge));
        }
        let exchange = Arc::new(exchange);
        let host = Host {
            worker: self.clone(),
            start: self.running(),
            is_enough: RefCell::new(Box::new(is_enough)),
        };
        // However it ends, the bounds say what it has achieved.
        _ = Self::run_in(Some(host), 0, role, Arc::clone(&exchange), Arc::new(Permits::new(1, &[1.0])));
        self.checkpoint()?;
        Ok(exchange.close())
    }
}
