//! Failed allocations in CaDiCaL and HiGHS. This program replaces `operator new` and `calloc` to inject them.

#![cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]

use std::cell::Cell;
use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::Command;

use fastrand::Rng;
use posse_engine::{Answer, Cadical, ClauseSink, NoCallbacks, OUT_OF_MEMORY, SatSolver};
use posse_problem::{Lit, Var};

thread_local! {
    /// How often this thread has called `operator new`.
    static CALLS: Cell<u64> = const { Cell::new(0) };
    /// The numbers of the first and the last call that fail.
    static FAILING: Cell<(u64, u64)> = const { Cell::new((0, 0)) };
    static IS_CALLOC_FAILING: Cell<bool> = const { Cell::new(false) };
}

// SAFETY: the GNU C and C++ libraries have these functions, and they take any arguments.
unsafe extern "C-unwind" {
    #[link_name = "_ZSt17__throw_bad_allocv"]
    safe fn throw_bad_alloc() -> !;
    safe fn __libc_malloc(bytes: usize) -> *mut c_void;
    safe fn __libc_calloc(count: usize, size: usize) -> *mut c_void;
}

// SAFETY: C++ lets a program replace `operator new`, which has this name. The usual `operator delete` calls `free`.
#[unsafe(export_name = "_Znwm")]
extern "C-unwind" fn operator_new(bytes: usize) -> *mut c_void {
    CALLS.set(CALLS.get() + 1);
    let (first, last) = FAILING.get();
    if (first..=last).contains(&CALLS.get()) {
        throw_bad_alloc();
    }
    __libc_malloc(bytes)
}

// SAFETY: the block comes from the C library's own `calloc`.
#[unsafe(no_mangle)]
extern "C" fn calloc(count: usize, size: usize) -> *mut c_void {
    if IS_CALLOC_FAILING.get() { std::ptr::null_mut() } else { __libc_calloc(count, size) }
}

/// Runs `job` again and again, with `operator new` failing at one call, or from that call on. Each run must return or
/// report the lack of memory. `POSSE_FAILURES` says how many calls are tried.
fn inject_failures(job: impl Fn()) {
    let run = |failing| {
        CALLS.set(0);
        FAILING.set(failing);
        let result = catch_unwind(AssertUnwindSafe(&job));
        FAILING.set((0, 0));
        result
    };
    run((0, 0)).unwrap();
    let calls = CALLS.get();
    let tries = std::env::var("POSSE_FAILURES").map_or(100, |count| count.parse().unwrap());
    let (mut rng, mut reported) = (Rng::with_seed(0), 0);
    for turn in 0..tries {
        // Half of the tries favour the early calls, which set the solver up.
        let span = if turn % 4 < 2 { calls } else { calls >> rng.u32(..10) };
        let first = rng.u64(1..=span.max(1));
        let last = if turn % 2 == 0 { first } else { u64::MAX };
        if let Err(panic) = run((first, last)) {
            assert_eq!(panic.downcast_ref(), Some(&OUT_OF_MEMORY), "calls {first} to {last}");
            reported += 1;
        }
    }
    assert!(reported > tries / 2, "{reported}");
    run((0, 0)).unwrap();
}

fn random_3_sat(vars: usize) -> Vec<[Lit; 3]> {
    let mut rng = Rng::with_seed(1);
    (0..4 * vars).map(|_| [(); 3].map(|()| Var::new(rng.usize(..vars)).lit(rng.bool()))).collect()
}

/// CaDiCaL with limits so low that it simplifies and collects garbage all the time.
fn cadical(vars: usize, more_options: &[(&str, i32)]) -> Cadical {
    let often = ["compactint", "compactmin", "elimint", "inprobeint", "reduceinit", "rephaseint"]
        .map(|name| (name, 1));
    let options = [&often[..], &[("reduceint", 2), ("sweepthresh", 0), ("lucky", 0)], more_options].concat();
    let mut solver = Cadical::new(vars, &options, Box::new(NoCallbacks));
    for clause in random_3_sat(vars) {
        solver.add_clause(&clause);
    }
    solver
}

#[test]
fn cadical_reports_a_failed_allocation() {
    const VARS: usize = 100;
    let clauses = random_3_sat(VARS);
    inject_failures(|| {
        let (mut solver, mut rng) = (cadical(VARS, &[]), Rng::with_seed(2));
        for count in 0..8 {
            let assumptions: Vec<_> =
                (0..count).map(|_| Var::new(rng.usize(..VARS)).lit(rng.bool())).collect();
            let fresh = solver.new_lit();
            solver.freeze(fresh.var());
            solver.hold_phase(fresh.var(), Some(true));
            if solver.solve(&assumptions, u64::MAX) == Answer::Sat {
                assert!(clauses.iter().all(|clause| clause.iter().any(|&lit| solver.holds(lit))));
            } else {
                assert!(assumptions.iter().any(|&lit| solver.failed(lit)));
            }
        }
    });
}

#[test]
#[should_panic(expected = "CaDiCaL does not allow this call")]
fn a_call_that_cadical_forbids_is_a_panic_and_no_abort() {
    cadical(10, &[]).holds(Var::new(0).positive());
}

#[test]
fn cadical_never_reaches_the_exit_in_kitten() {
    const NAME: &str = "cadical_never_reaches_the_exit_in_kitten";
    if let Ok(option) = std::env::var("POSSE_CADICAL_OPTION") {
        let mut solver = cadical(200, &[(&option, 1)]);
        IS_CALLOC_FAILING.set(true);
        solver.solve(&[], 2000);
        return IS_CALLOC_FAILING.set(false);
    }
    // The first option changes nothing. The others show that the search is long enough to use kitten.
    for (option, survives) in [("elim", true), ("sweep", false), ("elimdef", false)] {
        let mut child = Command::new(std::env::current_exe().unwrap());
        let output = child.args(["--exact", NAME]).env("POSSE_CADICAL_OPTION", option).output().unwrap();
        assert_eq!(output.status.success(), survives, "{option}: {output:?}");
        assert_eq!(String::from_utf8_lossy(&output.stderr).contains("kitten: error"), !survives);
    }
}

#[cfg(feature = "mip")]
mod highs {
    use posse_engine::highs::{MipSettings, Program};
    use posse_engine::lp::Inequality;

    use super::*;

    /// A knapsack with several rows, on which HiGHS cuts and branches.
    fn knapsack() -> Program {
        const VARS: usize = 14;
        let (mut program, mut rng) = (Program::new(VARS), Rng::with_seed(3));
        Var::all(VARS).for_each(|var| program.add_cost(var.lit(false), rng.i64(30..60)));
        for _ in 0..4 {
            program.add_row(Inequality::at_most(
                Var::all(VARS).map(|var| (rng.i64(1..60), var.positive())),
                200,
            ));
        }
        program
    }

    #[test]
    fn branch_and_cut_reports_a_failed_allocation() {
        let (program, settings) =
            (knapsack(), MipSettings { sub_mips: true, strong_branching: 2, ..MipSettings::default() });
        inject_failures(|| _ = program.branch_and_cut(&settings, &mut || false));
    }
}
