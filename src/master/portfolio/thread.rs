//! A worker's thread. However the worker ends, its permit goes back and the master hears why.

use std::any::Any;
use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::thread;

use posse_engine::OUT_OF_MEMORY;
use posse_strategies::exchange::Exit;
use posse_strategies::{Flow, Gauge, Halt, WorkerSlot};

use crate::allocator;
use crate::master::limits::RunContext;

/// CaDiCaL's clause minimisation recurses deeply. A large stack takes no memory until it is used.
const STACK_BYTES: usize = 32 << 20;
/// The field of a thread's `stat` file that counts its minor page faults, numbered from after the thread's name.
const FAULTS_FIELD: usize = 7;

/// The folder below `/proc` that describes a worker's thread, once that has started.
#[derive(Clone, Default)]
pub(super) struct WorkerThread(Arc<OnceLock<PathBuf>>);

impl WorkerThread {
    pub(super) fn spawn(
        context: &RunContext,
        name: &str,
        slot: &WorkerSlot,
        run: impl FnOnce(&WorkerSlot) -> Flow + Send + 'static,
    ) -> Self {
        let (thread, gauge, own) = (Self::default(), Arc::clone(&context.memory.gauge), slot.clone());
        let place = Arc::clone(&thread.0);
        let builder = thread::Builder::new().name(name.into()).stack_size(STACK_BYTES);
        let spawned = builder.spawn(move || {
            _ = place.set(fs::read_link("/proc/thread-self").unwrap_or_default());
            run_worker(&gauge, &own, run);
        });
        match spawned {
            Ok(handle) => context.threads.adopt(handle),
            Err(error) => slot.exit(Exit::Failed(format!("no thread: {error}"))),
        }
        thread
    }

    /// How many fresh pages it has touched. That is the best measure of one thread's memory, C++ included.
    pub(super) fn pages(&self) -> Option<u64> {
        let line = fs::read_to_string(Path::new("/proc").join(self.0.get()?).join("stat")).ok()?;
        line.rsplit_once(')')?.1.split_whitespace().nth(FAULTS_FIELD)?.parse().ok()
    }
}

/// Runs a worker on this thread, and reports its exit even if it panics or runs out of memory.
pub(crate) fn run_worker(gauge: &Arc<Gauge>, slot: &WorkerSlot, run: impl FnOnce(&WorkerSlot) -> Flow) {
    let starved = slot.clone();
    let on_failure = move || starved.exit(Exit::Failed(OUT_OF_MEMORY.into()));
    let exit = allocator::guarded(Arc::clone(gauge), on_failure, || exit_of(|| run(slot)));
    if matches!(&exit, Exit::Failed(why) if why == OUT_OF_MEMORY) {
        gauge.note_failed_allocation();
    }
    if !slot.exchange.is_closed() && gauge.has_been_tight() {
        allocator::trim();
    }
    slot.exit(exit);
}

/// Runs a worker, and says how it ended.
fn exit_of(run: impl FnOnce() -> Flow) -> Exit {
    match catch_unwind(AssertUnwindSafe(run)) {
        Ok(Ok(()) | Err(Halt::Over)) => Exit::Finished,
        Ok(Err(Halt::Declined(reason))) => Exit::Declined(reason),
        Err(panic) => Exit::Failed(message(panic.as_ref()).into()),
    }
}

fn message(panic: &(dyn Any + Send)) -> &str {
    let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref().copied());
    text.and_then(|text| text.lines().next()).unwrap_or("a panic")
}
