//! The lock for what workers share.
//!
//! A worker that cannot get memory is abandoned where it stands. Were it holding a lock, all others would
//! wait for good, so each thread knows whether it does.

use std::cell::Cell;
use std::ops::{Deref, DerefMut};

use parking_lot::{Mutex, MutexGuard};

thread_local! {
    static HELD: Cell<usize> = const { Cell::new(0) };
}

/// Whether other threads may be waiting for this one. It does not allocate.
pub fn holds_a_lock() -> bool {
    HELD.get() > 0
}

#[derive(Debug, Default)]
pub(crate) struct Lock<T>(Mutex<T>);

pub(crate) struct Locked<'a, T>(MutexGuard<'a, T>);

impl<T> Lock<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(Mutex::new(value))
    }

    pub(crate) fn lock(&self) -> Locked<'_, T> {
        HELD.set(HELD.get() + 1);
        Locked(self.0.lock())
    }
}

impl<'a, T> Locked<'a, T> {
    /// What a condition variable waits with.
    pub(crate) fn guard(&mut self) -> &mut MutexGuard<'a, T> {
        &mut self.0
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

impl<T> Drop for Locked<'_, T> {
    fn drop(&mut self) {
        HELD.set(HELD.get() - 1);
    }
}
