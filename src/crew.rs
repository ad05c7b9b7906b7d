//! Threads that must not outlive their owner.

use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::allocator;

/// How often to look whether a thread has ended. A plain `join` would wait for ever if the allocator then suspended it.
const POLL_INTERVAL: Duration = Duration::from_micros(100);

/// Dropping it waits for them.
pub(crate) struct Crew {
    threads: Vec<JoinHandle<()>>,
    /// After a fork, which Python's `multiprocessing` does, the child has the handles but not the threads.
    process: u32,
}

impl Crew {
    pub(crate) fn new(threads: Vec<JoinHandle<()>>) -> Self {
        Self { threads, process: std::process::id() }
    }

    /// Whether one of them is still running.
    pub(crate) fn is_alive(&self) -> bool {
        self.process == std::process::id() && self.threads.iter().any(is_running)
    }

    /// Gives up those that are still running.
    pub(crate) fn disband(&mut self) -> Vec<JoinHandle<()>> {
        let mut threads = std::mem::take(&mut self.threads);
        if self.process != std::process::id() {
            threads.drain(..).for_each(std::mem::forget);
        }
        threads.retain(is_running);
        threads
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        for thread in self.disband() {
            while is_running(&thread) {
                thread::sleep(POLL_INTERVAL);
            }
            if thread.is_finished() {
                // A panic has been reported where it happened.
                _ = thread.join();
            }
        }
    }
}

fn is_running(thread: &JoinHandle<()>) -> bool {
    !thread.is_finished() && !allocator::is_suspended(thread.thread().id())
}
