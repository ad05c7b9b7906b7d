//! A worker's thread. However the worker ends, its permit goes back and the master hears why.

use std::any::Any;
use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::thread;

use posse_strategies::exchange::{Exchange, Exit};
use posse_strategies::{Halt, Permits, Role, Worker};

use crate::allocator;
use crate::master::resources::venue::Venue;

/// Only touched pages count, and CaDiCaL's clause minimisation recurses.
const STACK_BYTES: usize = 32 << 20;
/// The place of the minor page faults in the kernel's line on a thread, counted from the thread's name.
const FAULTS_FIELD: usize = 7;

/// A worker's place in a race.
#[derive(Clone)]
pub(super) struct Seat {
    pub(super) id: usize,
    pub(super) exchange: Arc<Exchange>,
    pub(super) permits: Arc<Permits>,
}

impl Seat {
    fn leave(&self, exit: Exit) {
        self.permits.leave_with(self.id, || self.exchange.leave(self.id, exit));
    }
}

/// Where the kernel describes a worker's thread.
#[derive(Clone, Default)]
pub(crate) struct Thread(Arc<OnceLock<PathBuf>>);

impl Thread {
    pub(super) fn spawn(venue: &Venue, seat: &Seat, role: Role) -> Self {
        let (thread, gauge, own) = (Self::default(), Arc::clone(&venue.budget.gauge), seat.clone());
        let place = Arc::clone(&thread.0);
        let builder = thread::Builder::new().name(role.variant.row().name.into()).stack_size(STACK_BYTES);
        let spawned = builder.spawn(move || {
            _ = place.set(fs::read_link("/proc/thread-self").unwrap_or_default());
            let starved = own.clone();
            let farewell = move || starved.leave(Exit::Failed("out of memory".into()));
            let exit = allocator::guarded(Arc::clone(&gauge), farewell, || search(&own, role));
            if !own.exchange.is_closed() && gauge.has_been_tight() {
                allocator::trim();
            }
            own.leave(exit);
        });
        match spawned {
            Ok(handle) => venue.threads.borrow_mut().push(handle),
            Err(error) => seat.leave(Exit::Failed(format!("no thread: {error}"))),
        }
        thread
    }

    /// How many fresh pages it has touched. No allocator knows better whose the memory is.
    pub(crate) fn pages(&self) -> Option<u64> {
        let line = fs::read_to_string(Path::new("/proc").join(self.0.get()?).join("stat")).ok()?;
        line.rsplit_once(')')?.1.split_whitespace().nth(FAULTS_FIELD)?.parse().ok()
    }
}

fn search(seat: &Seat, role: Role) -> Exit {
    let run = || Worker::run(seat.id, role, Arc::clone(&seat.exchange), Arc::clone(&seat.permits));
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
