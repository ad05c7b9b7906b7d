//! The functions of `cadical.cpp`. Those that return a `c_int` may return a number that [`check`](super::check) turns
//! into a panic, as they do for a null solver.

use std::ffi::{c_char, c_int, c_void};

/// What CaDiCaL calls during a search, with `context` as the first argument.
#[repr(C)]
pub struct Hooks {
    pub context: *const c_void,
    pub should_stop: unsafe extern "C" fn(*const c_void) -> bool,
    pub wants_clause: unsafe extern "C" fn(*const c_void, length: c_int) -> bool,
    pub take_literal: unsafe extern "C" fn(*const c_void, literal: c_int),
    pub add_clause: unsafe extern "C" fn(*const c_void, i64, bool, *const c_int, usize, *const i64, usize),
    pub delete_clause: unsafe extern "C" fn(*const c_void, id: i64),
}

pub type Solver = *mut c_void;

unsafe extern "C" {
    pub fn posse_cadical_new(hooks: Hooks, result: &mut Solver) -> c_int;
    pub fn posse_cadical_delete(solver: Solver);
    pub fn posse_cadical_set(solver: Solver, name: *const c_char, value: c_int) -> c_int;
    pub fn posse_cadical_start(solver: Solver, vars: c_int, is_traced: bool) -> c_int;
    pub fn posse_cadical_add_clause(solver: Solver, literals: *const c_int, length: usize) -> c_int;
    pub fn posse_cadical_solve(solver: Solver, assumptions: *const c_int, length: usize) -> c_int;
    pub fn posse_cadical_limit(solver: Solver, name: *const c_char, value: c_int) -> c_int;
    pub fn posse_cadical_is_true(solver: Solver, variable: c_int) -> c_int;
    pub fn posse_cadical_failed(solver: Solver, literal: c_int) -> c_int;
    pub fn posse_cadical_fixed(solver: Solver, literal: c_int) -> c_int;
    pub fn posse_cadical_phase(solver: Solver, literal: c_int) -> c_int;
    pub fn posse_cadical_unphase(solver: Solver, literal: c_int) -> c_int;
    pub fn posse_cadical_freeze(solver: Solver, literal: c_int) -> c_int;
    pub fn posse_cadical_statistic(solver: Solver, name: *const c_char) -> i64;
}
