//! The master's longer jobs, such as presolve.
//!
//! A task runs on a worker's thread, so it takes turns for the cores, stops with the portfolio, and loses only its
//! own result if it panics.

use std::task::Poll;

use crossbeam_channel::Receiver;
use posse_strategies::{Flow, Worker};

use super::Portfolio;
use super::member::Job;
use crate::master::limits::MemoryRates;

/// The share of a task, against those of a plan, which add up to one. It is large because the plan waits for it.
const SHARE: f64 = 4.0;

/// What a portfolio needs to know of a task.
pub(crate) struct TaskKind {
    pub(crate) name: &'static str,
    /// The memory that it is expected to need, unless that is too little to count.
    pub(crate) memory: Option<&'static MemoryRates>,
    /// Whether the search can begin without it, so that it may be dropped even if no other worker runs.
    pub(crate) is_optional: bool,
}

/// A task that has been started, and will give a `T`.
pub(crate) struct Task<T> {
    id: usize,
    result: Receiver<T>,
}

impl<T> Task<T> {
    /// The result, if it has been computed by now.
    pub(crate) fn try_take(&self) -> Option<T> {
        self.result.try_recv().ok()
    }
}

impl Portfolio<'_> {
    /// Starts a task. `None` if there is no slot for it.
    pub(crate) fn spawn_task<T: Send + 'static>(
        &mut self,
        kind: &'static TaskKind,
        task: impl FnOnce(&Worker) -> Flow<T> + Send + 'static,
    ) -> Option<Task<T>> {
        let (id, (sender, result)) = (self.members.len(), crossbeam_channel::bounded(1));
        (id < self.slots).then(|| {
            self.start(Job::Task(kind), SHARE, move |slot| {
                slot.run_task(task).map(|value| _ = sender.send(value))
            });
            Task { id, result }
        })
    }

    /// The result of `task` once its thread has ended, which is `None` if it failed or was stopped.
    pub(crate) fn poll_task<T>(&self, task: &Task<T>) -> Poll<Option<T>> {
        if self.members[task.id].thread.is_some() { Poll::Pending } else { Poll::Ready(task.try_take()) }
    }
}
