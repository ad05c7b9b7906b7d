//! The thread of the incremental OLL solver. It has one of its own because a SAT solver cannot move between threads.

use std::sync::Arc;
use std::thread;

use crossbeam_channel::Sender;
use posse_strategies::{Gauge, IncrementalOll, Role, Worker, WorkerSlot};

use crate::master::portfolio::run_worker;
use crate::threads::OwnedThreads;

/// Dropping it waits for the thread.
pub(super) struct SolverThread {
    /// This is dropped first, which ends the thread.
    jobs: Sender<(WorkerSlot, Job)>,
    thread: OwnedThreads,
}

type Job = Box<dyn FnOnce(&mut IncrementalOll, &Worker) + Send>;

impl SolverThread {
    /// `None` if the system has no thread to spare.
    pub(super) fn spawn(role: Role, gauge: Arc<Gauge>) -> Option<Self> {
        let (jobs, inbox) = crossbeam_channel::unbounded::<(WorkerSlot, Job)>();
        let serve = move || {
            let mut kept = None;
            for (slot, job) in inbox {
                let run_job = |worker: &Worker| {
                    // It is taken out so that a panic, which may leave it inconsistent, drops it.
                    let mut oll = kept.take().unwrap_or_else(|| IncrementalOll::new(worker));
                    job(&mut oll, worker);
                    // After a fault, what it has learned may be wrong.
                    kept = worker.bounds().fault.is_none().then_some(oll);
                    Ok(())
                };
                run_worker(&gauge, &slot, |slot| slot.run_as(role.clone(), run_job));
            }
        };
        let thread = OwnedThreads::default();
        thread.adopt(thread::Builder::new().name("incremental".into()).spawn(serve).ok()?);
        Some(Self { jobs, thread })
    }

    /// False if the thread has run out of memory, or has stayed behind in the parent of a fork.
    pub(super) fn is_alive(&self) -> bool {
        self.thread.is_any_running()
    }

    /// Runs `job` as the worker in `slot`, once the jobs before it have ended.
    pub(super) fn run(
        &self,
        slot: WorkerSlot,
        job: impl FnOnce(&mut IncrementalOll, &Worker) + Send + 'static,
    ) {
        _ = self.jobs.send((slot, Box::new(job)));
    }
}
