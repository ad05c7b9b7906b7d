//! Calls into the C++ libraries, made so that an exception does not end the process.
//!
//! An exception that reaches Rust ends the process. So each call that may allocate goes through a C++ function in this
//! folder, which catches the exception and returns a number for it. The caller turns that into a panic, which ends
//! only the calling worker. Nothing here changes a setting of the process.
//!
//! HiGHS's branch and cut can crash while it handles an exception. `intercept.cpp` prevents that where the linker is told
//! to use it.

pub(crate) mod cadical;
#[cfg(feature = "mip")]
pub(crate) mod highs;

use std::ffi::c_int;
use std::panic::resume_unwind;

/// The payload of the panic by which a failed allocation in CaDiCaL or HiGHS ends a call.
pub const OUT_OF_MEMORY: &str = "out of memory";

/// The numbers in `catch.hpp`.
const BAD_ALLOC: c_int = -2;
const OTHER_EXCEPTION: c_int = -3;
const WRONG_STATE: c_int = -4;

/// Whether `result` stands for an exception or a refused call.
#[inline]
pub(crate) fn is_failure(result: c_int) -> bool {
    result <= BAD_ALLOC
}

/// Returns the `result` of a call into `library`, or panics if the call has failed.
#[inline]
pub(crate) fn check(library: &str, result: c_int) -> c_int {
    match result {
        BAD_ALLOC => out_of_memory(),
        OTHER_EXCEPTION => panic!("{library} has thrown an exception"),
        WRONG_STATE => panic!("{library} does not allow this call in its present state"),
        _ => result,
    }
}

/// Panics without running the panic hook, because this is no bug and the hook may need memory.
#[cold]
pub(crate) fn out_of_memory() -> ! {
    resume_unwind(Box::new(OUT_OF_MEMORY))
}
