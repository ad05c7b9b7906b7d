//! A host that is set up like the Python and C libraries, in which allocations fail on chosen threads.
//!
//! This program replaces `operator new` and the C library's allocator to inject the failures.

#![cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]

use std::ffi::{CStr, c_void};
use std::ptr;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use posse::{Event, IncrementalSolver, Options, Outcome, Problem, Solver, Status};

#[global_allocator]
static ALLOCATOR: posse::Allocator = posse::Allocator;

/// The optimum sets one of each pair of variables.
const PAIRS: i32 = 2000;
/// Rust's requests fail from this size on. A solver for the problem needs such blocks, and reporting does not.
const LARGE: usize = 1 << 14;

#[derive(Clone, Copy, PartialEq)]
enum Language {
    Cpp,
    Rust,
}

/// Whose allocations fail: the code of a language, on the threads with a name.
const FAULTS: [(Language, &CStr); 4] = [
    (Language::Cpp, c"linear"),
    (Language::Cpp, c"mip"),
    (Language::Rust, c"linear"),
    (Language::Rust, c"incremental"),
];
/// The place in `FAULTS` of the present fault, if there is one.
static FAULT: AtomicUsize = AtomicUsize::new(usize::MAX);
static FAILURES: AtomicUsize = AtomicUsize::new(0);

// SAFETY: the GNU C and C++ libraries have these functions. The safe ones take any arguments.
unsafe extern "C-unwind" {
    #[link_name = "_ZSt17__throw_bad_allocv"]
    safe fn throw_bad_alloc() -> !;
    safe fn __libc_malloc(bytes: usize) -> *mut c_void;
    safe fn __libc_calloc(count: usize, size: usize) -> *mut c_void;
    safe fn pthread_self() -> usize;
    fn pthread_getname_np(thread: usize, name: *mut u8, length: usize) -> i32;
}

fn fails(language: Language) -> bool {
    let Some((_, thread)) = FAULTS.get(FAULT.load(Ordering::Relaxed)).filter(|fault| fault.0 == language)
    else {
        return false;
    };
    let mut name = [0; 16];
    // SAFETY: the buffer has that length.
    unsafe { pthread_getname_np(pthread_self(), name.as_mut_ptr(), name.len()) };
    let fails = name.starts_with(thread.to_bytes_with_nul());
    FAILURES.fetch_add(fails.into(), Ordering::Relaxed);
    fails
}

// SAFETY: C++ lets a program replace `operator new`, which has this name. The usual `operator delete` calls `free`.
#[unsafe(export_name = "_Znwm")]
extern "C-unwind" fn operator_new(bytes: usize) -> *mut c_void {
    if fails(Language::Cpp) { throw_bad_alloc() } else { __libc_malloc(bytes) }
}

// SAFETY: the block comes from the C library's own `malloc`.
#[unsafe(no_mangle)]
extern "C" fn malloc(bytes: usize) -> *mut c_void {
    if bytes >= LARGE && fails(Language::Rust) { ptr::null_mut() } else { __libc_malloc(bytes) }
}

// SAFETY: the block comes from the C library's own `calloc`.
#[unsafe(no_mangle)]
extern "C" fn calloc(count: usize, size: usize) -> *mut c_void {
    if count.saturating_mul(size) >= LARGE && fails(Language::Rust) {
        ptr::null_mut()
    } else {
        __libc_calloc(count, size)
    }
}

/// Runs `job` with the fault, and checks that an allocation has failed.
fn with_fault<T>(fault: (Language, &CStr), job: impl FnOnce() -> T) -> T {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock();
    FAILURES.store(0, Ordering::Relaxed);
    FAULT.store(FAULTS.iter().position(|&known| known == fault).unwrap(), Ordering::Relaxed);
    let result = job();
    FAULT.store(usize::MAX, Ordering::Relaxed);
    assert!(FAILURES.load(Ordering::Relaxed) > 0);
    result
}

fn problem() -> Problem {
    let mut problem = Problem::new();
    for pair in 1..=PAIRS {
        problem.add_clause(&[2 * pair - 1, 2 * pair]).unwrap();
        problem.add_soft_clause(&[1 - 2 * pair], 1).unwrap();
        problem.add_soft_clause(&[-2 * pair], 1).unwrap();
    }
    problem
}

fn options(strategies: &[&str]) -> Options {
    Options::new().threads(1).presolve(false).strategies(strategies.iter().map(|name| name.parse().unwrap()))
}

fn assert_optimal(outcome: &Outcome) {
    assert_eq!((outcome.status, &outcome.cost), (Status::Optimum, &Some(PAIRS.into())));
}

/// The strategies, each with a fault that it meets.
fn victims() -> Vec<(&'static str, (Language, &'static CStr))> {
    vec![
        ("linear:engine=cadical", (Language::Cpp, c"linear")),
        ("linear:engine=native", (Language::Rust, c"linear")),
        #[cfg(feature = "mip")]
        ("mip", (Language::Cpp, c"mip")),
    ]
}

#[test]
fn a_failed_allocation_costs_only_its_worker() {
    for (strategy, fault) in victims() {
        let (solver, outcome) = with_fault(fault, || {
            let mut solver = Solver::new(options(&[strategy]));
            let mut notices = String::new();
            let alone = solver.solve(&problem(), |event| {
                if let Event::Notice(notice) = event {
                    notices += notice;
                }
            });
            assert!(notices.ends_with("failed and is dropped: out of memory"), "{notices} {alone:?}");
            solver.set_options(options(&[strategy, "oll"]));
            let outcome = solver.solve(&problem(), |_| {}).unwrap();
            (solver, outcome)
        });
        assert_optimal(&outcome);
        // This must not wait for a thread that is suspended.
        drop(solver);
    }
}

#[test]
fn a_deterministic_run_does_not_go_on_without_the_worker() {
    let mut solver = Solver::new(options(&["linear:engine=cadical", "oll"]).deterministic(true));
    let outcome = with_fault((Language::Cpp, c"linear"), || solver.solve(&problem(), |_| {}));
    assert!(!outcome.is_ok_and(|outcome| outcome.status == Status::Optimum));
}

#[test]
fn incremental_calls_go_on_when_the_incremental_solver_cannot_get_memory() {
    with_fault((Language::Rust, c"incremental"), || {
        let mut solver = IncrementalSolver::new(problem(), options(&["oll"]));
        // The portfolio may answer before that thread has begun.
        for pair in 1..=PAIRS {
            let has_failed = FAILURES.load(Ordering::Relaxed) > 0;
            assert_optimal(&solver.solve(&[2 * pair], |_| {}).unwrap());
            if has_failed {
                break;
            }
        }
    });
}
