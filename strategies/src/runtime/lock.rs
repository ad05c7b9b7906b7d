//! The lock for what workers share.
//!
//! A worker whose allocation fails is suspended without unwinding. If it held a lock then, all others would
//! wait for ever, so each thread counts the locks that it holds.
//!
//! It is the standard library's lock, which keeps no table of waiting threads for the whole process. In a forked
//! child, such a table would point to threads that are gone.

use std::cell::Cell;
use std::ops::{Deref, DerefMut};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

thread_local! {
    static HELD: Cell<usize> = const { Cell::new(0) };
}

/// Whether other threads may be waiting for this one. It does not allocate.
pub fn holds_a_lock() -> bool {
    HELD.get() > 0
}

#[derive(Debug, Default)]
pub(crate) struct Lock<T>(Mutex<T>);

pub(crate) struct Locked<'a, T>(MutexGuard<'a, T>, Held);

/// One of the locks that `HELD` counts.
struct Held;

impl<T> Lock<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(Mutex::new(value))
    }

    pub(crate) fn lock(&self) -> Locked<'_, T> {
        HELD.set(HELD.get() + 1);
        Locked(self.0.lock().unwrap_or_else(PoisonError::into_inner), Held)
    }
}

impl<T> Locked<'_, T> {
    /// Waits on `signal` for as long as `is_pending` holds.
    pub(crate) fn wait_while(self, signal: &Condvar, is_pending: impl FnMut(&mut T) -> bool) -> Self {
        Self(signal.wait_while(self.0, is_pending).unwrap_or_else(PoisonError::into_inner), self.1)
    }

    /// The same, but for at most `time`.
    pub(crate) fn wait_while_for(
        self,
        signal: &Condvar,
        time: Duration,
        is_pending: impl FnMut(&mut T) -> bool,
    ) -> Self {
        Self(
            signal.wait_timeout_while(self.0, time, is_pending).unwrap_or_else(PoisonError::into_inner).0,
            self.1,
        )
    }
}

impl<T> Deref for Locked<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Locked<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        HELD.set(HELD.get() - 1);
    }
}
