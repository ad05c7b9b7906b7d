//! The functions of `highs.cpp`. Each is the function of HiGHS that it is named after, except that it may return
//! a number that [`check`](super::check) turns into a panic.

use std::ffi::{c_char, c_int, c_void};

use highs_sys::HighsCCallbackType;

macro_rules! wrapped {
    ($($name:ident = $original:ident($($parameter:ty),*);)*) => {
        unsafe extern "C" {
            $(
                #[link_name = concat!("posse_", stringify!($original))]
                pub fn $name(highs: *mut c_void, $(_: $parameter),*) -> c_int;
            )*
        }
        // This fails to compile if HiGHS has another prototype.
        $(const _: unsafe extern "C" fn(*mut c_void, $($parameter),*) -> c_int = highs_sys::$original;)*
    };
}

type Ints = *const c_int;
type Reals = *const f64;

wrapped! {
    set_double_option = Highs_setDoubleOptionValue(*const c_char, f64);
    set_string_option = Highs_setStringOptionValue(*const c_char, *const c_char);
    add_cols = Highs_addCols(c_int, Reals, Reals, Reals, c_int, Ints, Ints, Reals);
    add_rows = Highs_addRows(c_int, Reals, Reals, c_int, Ints, Ints, Reals);
    change_integrality = Highs_changeColsIntegralityByRange(c_int, c_int, Ints);
    set_callback = Highs_setCallback(HighsCCallbackType, *mut c_void);
    start_callback = Highs_startCallback(c_int);
    stop_callback = Highs_stopCallback(c_int);
}

unsafe extern "C" {
    #[link_name = "posse_Highs_create"]
    pub fn create(result: &mut *mut c_void) -> c_int;

    /// Like `Highs_run`, but may return [`ABANDONED`]. Its callbacks must use [`without_jumps`].
    #[link_name = "posse_run_or_abandon"]
    pub fn run_or_abandon(highs: *mut c_void) -> c_int;

    fn posse_swap_jump_target(target: *mut c_void) -> *mut c_void;
}

/// An allocation has failed, and the instance must be neither used nor destroyed.
pub const ABANDONED: c_int = -5;

/// Runs `callback`, which must not unwind. If C++ code that it calls cannot get memory, that does not abandon the
/// enclosing run, because the jump would skip Rust frames.
pub fn without_jumps<T>(callback: impl FnOnce() -> T) -> T {
    // SAFETY: a null target is always valid.
    let target = unsafe { posse_swap_jump_target(std::ptr::null_mut()) };
    let result = callback();
    // SAFETY: the run that has set this target is still in progress.
    unsafe { posse_swap_jump_target(target) };
    result
}
