//! Releasing the interpreter's lock on a thread that the interpreter may outlive.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use pyo3::ffi::{PyEval_SaveThread, PyThreadState};
use pyo3::{PyResult, Python};

// SAFETY: this is the function's signature in the stable ABI. PyO3 declares it as one that never unwinds.
unsafe extern "C-unwind" {
    fn PyEval_RestoreThread(state: *mut PyThreadState);
}

struct ParkOnUnwind;

impl Drop for ParkOnUnwind {
    fn drop(&mut self) {
        loop {
            std::thread::park();
        }
    }
}

/// The calling thread's state, while it does not hold the lock.
pub struct Released(*mut PyThreadState);

impl Released {
    /// Takes the lock for as long as Python's signal handlers run. Only the main thread has any.
    pub fn check_signals(&self) -> PyResult<()> {
        self.restore();
        // SAFETY: this thread holds the lock again.
        let checked = unsafe { Python::assume_attached() }.check_signals();
        // SAFETY: the same. The state that it saves is the one in `self`.
        unsafe { PyEval_SaveThread() };
        checked
    }

    /// Before 3.14, an interpreter that is exiting calls `pthread_exit` on any daemon thread that asks for the lock.
    /// That unwinds the stack, which under [`Python::detach`] aborts the process. Here the thread sleeps until the
    /// process ends, as it does from 3.14 on.
    fn restore(&self) {
        let guard = ParkOnUnwind;
        // SAFETY: this thread saved the state. If the call unwinds, the guard keeps every frame from being freed.
        unsafe { PyEval_RestoreThread(self.0) };
        std::mem::forget(guard);
    }
}

/// Runs `work` while other Python threads run.
///
/// # Safety
///
/// `work` must not use or drop a Python object, which includes an error from [`Released::check_signals`].
pub unsafe fn released<T>(_: Python, work: impl FnOnce(&Released) -> T) -> T {
    // SAFETY: the token shows that this thread holds the lock.
    let state = Released(unsafe { PyEval_SaveThread() });
    let result = catch_unwind(AssertUnwindSafe(|| work(&state)));
    state.restore();
    result.unwrap_or_else(|panic| resume_unwind(panic))
}
