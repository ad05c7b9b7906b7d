//! Reports that wait for the end of the round.
//!
//! In lockstep, the exchange does not change while workers run. Their reports take effect between the
//! rounds, worker by worker. Each worker's keep their order, so a clause never overtakes the solution
//! that it relies on.

use super::{Exchange, Exit};
use crate::runtime::lock::Lock;

type Report = Box<dyn FnOnce(&Exchange) + Send>;

#[derive(Default)]
pub(super) struct Outbox {
    reports: Lock<Vec<Report>>,
    exit: Lock<Option<Exit>>,
}

impl Outbox {
    pub(super) fn close(&self, exit: Exit) {
        *self.exit.lock() = Some(exit);
    }
}

impl Exchange {
    /// Prepares for workers that run in rounds. Unless the task is plain, they must run one at a time.
    pub fn go_in_lockstep(&mut self) {
        self.is_in_lockstep = true;
        if self.task.is_plain() {
            self.outboxes = (0..self.master()).map(|_| Outbox::default()).collect();
        }
    }

    /// Whether the workers' reports wait for [`Exchange::commit`].
    pub(crate) fn defers(&self) -> bool {
        !self.outboxes.is_empty()
    }

    /// Makes the `report` of `worker` take effect: at once, or else at the next [`Exchange::commit`].
    pub(crate) fn report(&self, worker: usize, report: impl FnOnce(&Self) + Send + 'static) {
        match self.outboxes.get(worker) {
            // A worker that has been told to stop no longer keeps step.
            Some(_) if self.is_over_for(worker) => {}
            Some(outbox) => outbox.reports.lock().push(Box::new(report)),
            None => report(self),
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
                self.see_off(worker, exit);
            }
        }
    }
}
