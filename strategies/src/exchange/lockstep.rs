//! Defers the workers' updates to the shared state (their *reports*), so that a run is deterministic.
//!
//! A deterministic run proceeds in lockstep: the workers run in rounds, during which the [`Exchange`] does not change.
//! Their reports are applied between the rounds, in the order of the workers' indices. The reports of one worker keep
//! their order, so a clause never takes effect before the solution that it relies on.

use super::{Exchange, Exit};
use crate::runtime::lock::Lock;

type Report = Box<dyn FnOnce(&Exchange) + Send>;

/// What one worker has reported in this round.
#[derive(Default)]
pub(super) struct Outbox {
    reports: Lock<Vec<Report>>,
    exit: Lock<Option<Exit>>,
}

impl Exchange {
    /// Whether the workers' reports wait for [`Exchange::commit`].
    pub(crate) fn defers_reports(&self) -> bool {
        !self.outboxes.is_empty()
    }

    /// Runs the `report` of `worker` at once, or in lockstep at the next [`Exchange::commit`].
    pub(crate) fn report(&self, worker: usize, report: impl FnOnce(&Self) + Send + 'static) {
        match self.outboxes.get(worker) {
            // A stopped worker no longer waits for the rounds, so the round that its report falls in would depend on
            // timing. The report is therefore dropped.
            Some(_) if self.is_over_for(worker) => {}
            Some(outbox) => outbox.reports.lock().push(Box::new(report)),
            None => report(self),
        }
    }

    /// Records how `worker` ended.
    pub fn report_exit(&self, worker: usize, exit: Exit) {
        match self.outboxes.get(worker) {
            Some(outbox) => *outbox.exit.lock() = Some(exit),
            None => self.announce_exit(worker, exit),
        }
    }

    /// Lets all waiting reports take effect.
    pub fn commit(&self) {
        for (worker, outbox) in self.outboxes.iter().enumerate() {
            let exit = outbox.exit.lock().take();
            let reports = std::mem::take(&mut *outbox.reports.lock());
            for report in reports {
                report(self);
            }
            if let Some(exit) = exit {
                self.announce_exit(worker, exit);
            }
        }
    }
}
