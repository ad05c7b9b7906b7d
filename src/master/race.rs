//! One race: worker threads around an exchange.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crossbeam_channel::Receiver;
use posse_strategies::exchange::{Auditor, Exchange, Exit, News, Task};
use posse_strategies::{Halt, Permits, Worker};

use super::plan::Entry;
use crate::{Options, WorkerReport};

/// Only touched pages count, and CaDiCaL's clause minimisation recurses.
const STACK_BYTES: usize = 32 << 20;

/// Running workers. Dropping it stops them.
pub(crate) struct Race {
    pub(crate) plan: Vec<Entry>,
    pub(crate) exchange: Arc<Exchange>,
    pub(crate) permits: Arc<Permits>,
    pub(crate) news: Receiver<News>,
}

impl Race {
    /// Starts a thread for each entry of `plan`, and appends their handles to `threads`.
    pub(crate) fn start(
        task: Task,
        plan: Vec<Entry>,
        options: &Options,
        auditor: Option<Arc<dyn Auditor>>,
        threads: &mut Vec<JoinHandle<()>>,
    ) -> Self {
        let (sender, news) = crossbeam_channel::unbounded();
        let mut exchange = Exchange::new(task, plan.len(), sender);
        if options.sharing {
            exchange.share_clauses();
        }
        if let Some(auditor) = auditor {
            exchange.audit(auditor);
        }
        let shares: Vec<_> = plan.iter().map(|entry| entry.share).collect();
        let permits = Arc::new(Permits::new(options.threads, &shares));
        let race = Self { plan, exchange: Arc::new(exchange), permits, news };
        threads.extend((0..shares.len()).filter_map(|id| race.spawn(id)));
        race
    }

    /// What each worker has done so far.
    pub(crate) fn reports(&self) -> Vec<WorkerReport> {
        let report = |(id, entry): (usize, &Entry)| {
            let ledger = self.exchange.ledger(id);
            WorkerReport {
                strategy: entry.role.variant.to_string(),
                activity: ledger.activity(),
                is_running: self.permits.is_running(id),
                time: Duration::from_micros(ledger.microseconds.get()),
                solutions: ledger.solutions.get(),
                bounds: ledger.bounds.get(),
                exported: ledger.exported.get(),
                imported: ledger.imported.get(),
            }
        };
        self.plan.iter().enumerate().map(report).collect()
    }

    fn spawn(&self, id: usize) -> Option<JoinHandle<()>> {
        let role = self.plan[id].role.clone();
        let (exchange, permits) = (Arc::clone(&self.exchange), Arc::clone(&self.permits));
        let builder = thread::Builder::new().name(role.variant.row().name.into()).stack_size(STACK_BYTES);
        let spawned = builder.spawn(move || {
            let search = || Worker::run(id, role, Arc::clone(&exchange), Arc::clone(&permits));
            let exit = match catch_unwind(AssertUnwindSafe(search)) {
                Ok(Ok(()) | Err(Halt::Over)) => Exit::Finished,
                Ok(Err(Halt::Declined(reason))) => Exit::Declined(reason),
                Err(panic) => Exit::Failed(message(panic.as_ref()).into()),
            };
            permits.leave(id);
            exchange.leave(id, exit);
        });
        let on_refusal = |error| {
            self.permits.leave(id);
            self.exchange.leave(id, Exit::Failed(format!("no thread: {error}")));
        };
        spawned.map_err(on_refusal).ok()
    }
}

impl Drop for Race {
    fn drop(&mut self) {
        self.exchange.close();
        self.permits.close();
    }
}

fn message(panic: &(dyn Any + Send)) -> &str {
    let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref().copied());
    text.and_then(|text| text.lines().next()).unwrap_or("a panic")
}
