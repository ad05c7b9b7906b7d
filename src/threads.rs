//! Threads that must not outlive their owner.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::allocator;

/// How often to look whether a thread has ended. A plain `join` would wait for ever if the allocator then suspended it.
const POLL_INTERVAL: Duration = Duration::from_micros(100);

/// Dropping it waits for them.
#[derive(Default)]
pub(crate) struct OwnedThreads(Mutex<Vec<OwnedThread>>);

struct OwnedThread {
    handle: JoinHandle<()>,
    /// After a fork, which Python's `multiprocessing` does, the child has the handle but not the thread.
    process: u32,
}

impl OwnedThreads {
    /// Takes over the thread with this `handle`, and forgets those that have ended.
    pub(crate) fn adopt(&self, handle: JoinHandle<()>) {
        let mut threads = self.threads();
        threads.extract_if(.., |thread| !thread.is_running()).for_each(OwnedThread::join);
        threads.push(OwnedThread { handle, process: std::process::id() });
    }

    /// Whether one of them is still running.
    pub(crate) fn is_any_running(&self) -> bool {
        self.threads().iter().any(OwnedThread::is_running)
    }

    /// The threads of this process. Even dropping the handle of one that a fork has left behind would be unsound.
    fn threads(&self) -> MutexGuard<'_, Vec<OwnedThread>> {
        let mut threads = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let process = std::process::id();
        threads.extract_if(.., |thread| thread.process != process).for_each(std::mem::forget);
        threads
    }
}

impl Drop for OwnedThreads {
    fn drop(&mut self) {
        self.threads().drain(..).for_each(OwnedThread::join);
    }
}

impl OwnedThread {
    fn join(self) {
        while self.is_running() {
            thread::sleep(POLL_INTERVAL);
        }
        let has_panicked = self.handle.is_finished() && self.handle.join().is_err();
        // The panic has been reported where it happened. It fails a test, but must not take a host down.
        assert!(!(cfg!(test) && has_panicked), "a thread has panicked outside its worker");
    }

    fn is_running(&self) -> bool {
        !self.handle.is_finished() && !allocator::is_suspended(self.handle.thread().id())
    }
}
