//! Posse as a C library. `include/ipamir.h` describes the functions.
//!
//! The functions take the solver as a Rust reference. That is sound because the header requires a pointer from
//! `ipamir_init` that has not been released, and one call at a time. A null pointer is ignored.

mod state;

use std::ffi::{c_char, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};

use state::{ERROR, State, Terminator};

/// With it, a worker that cannot get memory is dropped, and the host goes on. It serves only this library's Rust code.
#[global_allocator]
static ALLOCATOR: posse::Allocator = posse::Allocator;

/// IPAMIR uses it in file names and C symbols, so it has neither spaces nor dots.
const SIGNATURE: &str = concat!(
    "posse_",
    env!("CARGO_PKG_VERSION_MAJOR"),
    "_",
    env!("CARGO_PKG_VERSION_MINOR"),
    "_",
    env!("CARGO_PKG_VERSION_PATCH"),
    "\0"
);

/// Runs `call`, and lets no panic reach C. A panic puts the solver in the error state.
fn catch_panic<T>(solver: Option<&mut State>, call: impl FnOnce(&mut State) -> T) -> Option<T> {
    let solver = solver?;
    catch_unwind(AssertUnwindSafe(|| call(solver))).inspect_err(|_| solver.set_error()).ok()
}

// SAFETY, for every `no_mangle`: the names are IPAMIR's, and a program links one solver behind them.

#[unsafe(no_mangle)]
extern "C" fn ipamir_signature() -> *const c_char {
    SIGNATURE.as_ptr().cast()
}

#[unsafe(no_mangle)]
extern "C" fn ipamir_init() -> Option<Box<State>> {
    posse::Allocator::reserve();
    catch_unwind(|| Box::new(State::new())).ok()
}

#[unsafe(no_mangle)]
extern "C" fn ipamir_release(solver: Option<Box<State>>) {
    _ = catch_unwind(AssertUnwindSafe(|| drop(solver)));
}

#[unsafe(no_mangle)]
extern "C" fn ipamir_add_hard(solver: Option<&mut State>, lit_or_zero: i32) {
    catch_panic(solver, |solver| solver.add_hard(lit_or_zero));
}

#[unsafe(no_mangle)]
extern "C" fn ipamir_add_soft_lit(solver: Option<&mut State>, lit: i32, weight: u64) {
    catch_panic(solver, |solver| solver.add_soft(lit, weight));
}

#[unsafe(no_mangle)]
extern "C" fn ipamir_assume(solver: Option<&mut State>, lit: i32) {
    catch_panic(solver, |solver| solver.assume(lit));
}

#[unsafe(no_mangle)]
extern "C" fn ipamir_solve(solver: Option<&mut State>) -> c_int {
    catch_panic(solver, State::solve).unwrap_or(ERROR)
}

#[unsafe(no_mangle)]
extern "C" fn ipamir_val_obj(solver: Option<&mut State>) -> u64 {
    catch_panic(solver, |solver| solver.cost()).flatten().unwrap_or(0)
}

#[unsafe(no_mangle)]
extern "C" fn ipamir_val_lit(solver: Option<&mut State>, lit: i32) -> i32 {
    catch_panic(solver, |solver| solver.value(lit)).flatten().unwrap_or(0)
}

#[unsafe(no_mangle)]
extern "C" fn ipamir_set_terminate(
    solver: Option<&mut State>,
    state: *mut c_void,
    terminate: Option<extern "C" fn(*mut c_void) -> c_int>,
) {
    let terminator = terminate.map(|terminate| Box::new(move || terminate(state) != 0) as Terminator);
    catch_panic(solver, |solver| solver.terminator = terminator);
}

/// Takes the place of `__cxa_atexit` (see `build.rs` and `isolate.sh`), so that the globals of CaDiCaL and HiGHS are never destroyed.
/// Workers may be using them while the process exits.
// SAFETY: the name is the one that the linker's `--wrap` gives, and the signature is that of `__cxa_atexit`.
#[unsafe(no_mangle)]
extern "C" fn __wrap___cxa_atexit(
    _destructor: *mut c_void,
    _object: *mut c_void,
    _library: *mut c_void,
) -> c_int {
    0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_caught_and_puts_the_solver_in_the_error_state() {
        let mut solver = ipamir_init().unwrap();
        assert_eq!(ipamir_solve(Some(&mut solver)), 30);
        solver.terminator = Some(Box::new(|| panic!("planted")));
        assert_eq!(ipamir_solve(Some(&mut solver)), ERROR);
        solver.terminator = None;
        assert_eq!(ipamir_solve(Some(&mut solver)), ERROR);
    }
}
