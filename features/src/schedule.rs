//! Decides which groups of features are computed, and runs them on one or more threads.
//!
//! The work of each group is predicted from the instance's sizes before any group starts. One unit of work
//! takes about a nanosecond on a current core.

use std::cmp::Reverse;

use rayon::{ThreadBuilder, ThreadPoolBuilder};

use crate::context::Context;
use crate::counts::Counts;

/// The limit on the predicted work of all groups together.
const MAX_WORK: usize = 70_000_000;
/// A thread is started only for at least this much work.
const MIN_WORK_PER_THREAD: usize = 1_000_000;

/// The computation of one group of features, with its predicted work.
pub(crate) struct Task<'a> {
    work: usize,
    job: Box<dyn FnOnce() + Send + 'a>,
}

impl<'a> Task<'a> {
    /// A task that stores the result of `measure` in `slot`. If a stop has been requested by the time it
    /// ends, the result may be incomplete, so `slot` stays empty.
    pub fn new<G: Send>(
        context: &'a Context,
        slot: &'a mut Option<G>,
        work: fn(&Counts) -> usize,
        measure: impl FnOnce(&Context) -> Option<G> + Send + 'a,
    ) -> Self {
        let job = move || {
            if !(context.should_stop)() {
                *slot = measure(context).filter(|_| !(context.should_stop)());
            }
        };
        Self { work: work(&context.counts), job: Box::new(job) }
    }
}

/// Runs the tasks, skipping each one that would take the total work of those before it over the limit.
pub(crate) fn run(mut tasks: Vec<Task>, threads: usize) {
    let mut total = 0;
    tasks.retain(|task| {
        let fits = task.work <= MAX_WORK - total;
        total += if fits { task.work } else { 0 };
        fits
    });
    let threads = threads.min(tasks.len()).min(total / MIN_WORK_PER_THREAD);
    if threads > 1 {
        tasks.sort_by_key(|task| Reverse(task.work));
        // If the pool cannot be created, `tasks` is not drained, and the loop below runs them on this thread.
        let _ = ThreadPoolBuilder::new().num_threads(threads).build_scoped(ThreadBuilder::run, |pool| {
            pool.in_place_scope_fifo(|scope| {
                for task in tasks.drain(..) {
                    scope.spawn_fifo(|_| (task.job)());
                }
            });
        });
    }
    for task in tasks {
        (task.job)();
    }
}
