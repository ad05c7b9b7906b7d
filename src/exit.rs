//! Ending the process while workers still run.

use std::ffi::c_int;

// SAFETY: every C library has this function, and it takes any status.
unsafe extern "C" {
    safe fn _exit(status: c_int) -> !;
}

/// Ends the process at once, without waiting for any [`Solver`](crate::Solver) or flushing any buffer.
///
/// An ordinary exit destroys the globals of the C++ libraries, which a worker that has not yet
/// stopped may be using. So either drop every solver first, or end with this.
pub fn exit(code: u8) -> ! {
    _exit(code.into())
}
