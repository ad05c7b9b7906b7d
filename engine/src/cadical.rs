//! CaDiCaL (Biere and others) as a [`SatSolver`].
//!
//! If CaDiCaL cannot get memory, it is destroyed and the call panics with [`OUT_OF_MEMORY`](crate::OUT_OF_MEMORY).

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ffi::{CStr, CString, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr;
use std::rc::Rc;

use posse_problem::{Lit, Var};

use crate::cadical_tracer::CadicalTracer;
use crate::foreign::{self, cadical as ffi};
use crate::proof::Log;
use crate::{Answer, ClauseSink, SatSolver, SolverCallbacks};

/// Posse's values for CaDiCaL's options.
const DEFAULTS: [(&str, i32); 4] = [
    // Bounded variable addition would claim variable numbers of its own.
    ("factor", 0),
    // The callbacks are polled after so many decisions or conflicts, and each poll reads the clock.
    ("terminateint", 40),
    // These two are all that use the embedded solver kitten, which calls `exit` when it cannot get memory.
    ("sweep", 0),
    ("elimdef", 0),
];

/// CaDiCaL never deletes a clause that it is given. So of the other solvers' clauses it gets only short ones, and their number
/// grows only with the square root of its conflicts.
const LONGEST_SHARED: usize = 5;
const SHARED_PER_ROOT_OF_CONFLICTS: u64 = 100;

const SATISFIABLE: c_int = 10;
const UNSATISFIABLE: c_int = 20;

/// An instance of CaDiCaL.
pub struct Cadical {
    /// Null once a call has failed.
    solver: Cell<ffi::Solver>,
    vars: usize,
    /// The solver holds a pointer to this.
    state: Rc<RefCell<CallbackState>>,
    /// A buffer for literals in CaDiCaL's numbering.
    numbers: Vec<c_int>,
    /// How many of the other solvers' clauses it has been given, without the units.
    shared: u64,
    log: Option<Log>,
}

impl Cadical {
    /// A solver with `vars` variables and the given values for CaDiCaL's options.
    pub fn new(vars: usize, options: &[(&str, i32)], callbacks: Box<dyn SolverCallbacks>) -> Self {
        Self::with_log(vars, options, callbacks, None)
    }

    /// Like [`Cadical::new`]. With a `log`, it logs as [the native engine does](crate::cdcl::Cdcl::set_log).
    pub fn with_log(
        vars: usize,
        options: &[(&str, i32)],
        callbacks: Box<dyn SolverCallbacks>,
        log: Option<Log>,
    ) -> Self {
        let tracer = log.clone().map(CadicalTracer::new);
        let state = CallbackState {
            callbacks,
            meter: WorkMeter::default(),
            learned: Vec::new(),
            tracer,
            panic: None,
        };
        let state = Rc::new(RefCell::new(state));
        let context = Rc::as_ptr(&state).cast();
        let hooks =
            ffi::Hooks { context, should_stop, wants_clause, take_literal, add_clause, delete_clause };
        let mut solver = ptr::null_mut();
        // SAFETY: `context` has the type that the hooks expect, and is dropped after the solver.
        foreign::check("CaDiCaL", unsafe { ffi::posse_cadical_new(hooks, &mut solver) });
        let this = Self { solver: Cell::new(solver), vars, state, numbers: Vec::new(), shared: 0, log };
        for &(name, value) in DEFAULTS.iter().chain(options) {
            let text = CString::new(name).expect("the name of an option has no zero byte");
            // SAFETY: the solver is alive, and `text` ends in a zero.
            let is_known = this.check(unsafe { ffi::posse_cadical_set(solver, text.as_ptr(), value) }) != 0;
            assert!(is_known, "CaDiCaL has no option {name}");
        }
        // SAFETY: the solver is alive.
        this.check(unsafe { ffi::posse_cadical_start(solver, vars as c_int, this.log.is_some()) });
        this
    }

    /// Returns the `result` of a call. After a failure the solver may be inconsistent, so this destroys it and panics.
    #[inline]
    fn check(&self, result: c_int) -> c_int {
        if foreign::is_failure(result) {
            self.destroy();
        }
        foreign::check("CaDiCaL", result)
    }

    #[cold]
    fn destroy(&self) {
        // SAFETY: the pointer is null or a live solver, and is not used again. CaDiCaL supports destruction after a
        // failed allocation, and its own fuzzer tests that.
        unsafe { ffi::posse_cadical_delete(self.solver.replace(ptr::null_mut())) }
    }

    /// Calls one of the functions in `ffi` that take a number.
    #[inline]
    fn call(&self, function: unsafe extern "C" fn(ffi::Solver, c_int) -> c_int, number: c_int) -> c_int {
        // SAFETY: the pointer is null or a live solver.
        self.check(unsafe { function(self.solver.get(), number) })
    }

    /// Calls one of the functions in `ffi` that take an array of literals.
    #[inline]
    fn call_with_all(
        &mut self,
        function: unsafe extern "C" fn(ffi::Solver, *const c_int, usize) -> c_int,
        lits: &[Lit],
    ) -> c_int {
        self.numbers.clear();
        self.numbers.extend(lits.iter().map(|lit| lit.to_dimacs()));
        // SAFETY: the pointer is null or a live solver, and the array has that length.
        self.check(unsafe { function(self.solver.get(), self.numbers.as_ptr(), self.numbers.len()) })
    }

    /// Limits the next search. A `value` beyond CaDiCaL's range means no limit.
    fn limit(&mut self, name: &CStr, value: u64) {
        let value = c_int::try_from(value).unwrap_or(-1);
        // SAFETY: the pointer is null or a live solver, and `name` ends in a zero.
        self.check(unsafe { ffi::posse_cadical_limit(self.solver.get(), name.as_ptr(), value) });
    }

    fn statistic(&self, name: &CStr) -> u64 {
        // SAFETY: the pointer is null or a live solver, and `name` ends in a zero.
        unsafe { ffi::posse_cadical_statistic(self.solver.get(), name.as_ptr()) as u64 }
    }
}

impl Drop for Cadical {
    fn drop(&mut self) {
        self.destroy();
    }
}

impl ClauseSink for Cadical {
    fn new_lit(&mut self) -> Lit {
        self.vars += 1;
        Var::new(self.vars - 1).positive()
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        self.call_with_all(ffi::posse_cadical_add_clause, clause);
    }

    fn log(&self) -> Option<&Log> {
        self.log.as_ref()
    }
}

impl SatSolver for Cadical {
    fn solve(&mut self, assumptions: &[Lit], conflicts: u64) -> Answer {
        self.limit(c"conflicts", conflicts);
        self.state.borrow_mut().meter.clauses = self.statistic(c"irredundant");
        let status = self.call_with_all(ffi::posse_cadical_solve, assumptions);
        let CallbackState { callbacks, meter, panic, .. } = &mut *self.state.borrow_mut();
        if let Some(panic) = panic.take() {
            resume_unwind(panic);
        }
        let work = WorkMeter::WORK_PER_EVENT.iter().map(|&(name, work)| work * self.statistic(name));
        callbacks.count(meter.correct(work.sum()));
        match status {
            SATISFIABLE => Answer::Sat,
            UNSATISFIABLE => Answer::Unsat,
            _ => Answer::Unknown,
        }
    }

    fn add_shared(&mut self, clause: &[Lit]) {
        let quota = || SHARED_PER_ROOT_OF_CONFLICTS * self.conflicts().isqrt().max(1);
        if clause.len() < 2 || (clause.len() <= LONGEST_SHARED && self.shared < quota()) {
            self.shared += u64::from(clause.len() > 1);
            self.add_clause(clause);
        }
    }

    fn limit_decisions(&mut self, decisions: u64) {
        // CaDiCaL tests the limit before each assumption too, so it would not get through them with 0.
        self.limit(c"decisions", decisions.max(1));
    }

    fn holds(&mut self, lit: Lit) -> bool {
        (self.call(ffi::posse_cadical_is_true, lit.var().positive().to_dimacs()) != 0) == lit.is_positive()
    }

    fn failed(&mut self, assumption: Lit) -> bool {
        if self.call(ffi::posse_cadical_failed, assumption.to_dimacs()) == 0 {
            return false;
        }
        // All fixed variables may share one inside CaDiCaL, and so fail together. A proof has the clause of only one.
        let state = self.state.borrow();
        !state
            .tracer
            .as_ref()
            .is_some_and(|tracer| matches!(tracer.clause[..], [only] if only != !assumption))
    }

    fn fixed(&self, lit: Lit) -> Option<bool> {
        let value = self.call(ffi::posse_cadical_fixed, lit.to_dimacs());
        (value != 0).then_some(value > 0)
    }

    fn hold_phase(&mut self, var: Var, value: Option<bool>) {
        match value {
            Some(value) => self.call(ffi::posse_cadical_phase, var.lit(value).to_dimacs()),
            None => self.call(ffi::posse_cadical_unphase, var.positive().to_dimacs()),
        };
    }

    fn freeze(&mut self, var: Var) {
        self.call(ffi::posse_cadical_freeze, var.positive().to_dimacs());
    }

    fn conflicts(&self) -> u64 {
        self.statistic(c"conflicts")
    }

    fn work(&self) -> u64 {
        self.statistic(c"propagations")
    }
}

/// Estimates the work of a search for the work clock. CaDiCaL's counters can be read only between calls, so during a
/// call each poll is charged the average work per poll of recent calls.
#[derive(Default)]
struct WorkMeter {
    /// The work that the counters showed after the last call.
    counted: u64,
    /// The work that has been estimated since, and in how many polls.
    estimated: u64,
    polls: u64,
    per_poll: u64,
    /// The number of irredundant clauses. It stands in for the work of simplifying, which no counter shows.
    clauses: u64,
}

impl WorkMeter {
    /// About the nanoseconds for each event that CaDiCaL counts.
    const WORK_PER_EVENT: [(&CStr, u64); 3] = [(c"ticks", 12), (c"propagations", 80), (c"conflicts", 8000)];
    const LEAST_PER_POLL: u64 = 40_000;

    fn estimate(&mut self) -> u64 {
        let work = self.per_poll.max(Self::LEAST_PER_POLL) + self.clauses / 2;
        (self.estimated, self.polls) = (self.estimated + work, self.polls + 1);
        work
    }

    /// Takes the `total` that the counters show, and returns what the estimates fell short by.
    fn correct(&mut self, total: u64) -> u64 {
        let work = total - self.counted;
        let shortfall = work.saturating_sub(self.estimated);
        *self = Self {
            counted: total,
            per_poll: self.per_poll.midpoint(work / (self.polls + 1)),
            ..Self::default()
        };
        shortfall
    }
}

/// The state of the functions that CaDiCaL calls while it runs.
struct CallbackState {
    callbacks: Box<dyn SolverCallbacks>,
    meter: WorkMeter,
    learned: Vec<Lit>,
    tracer: Option<CadicalTracer>,
    /// A panic must not cross C++ frames, so it is kept here until `solve` has returned.
    panic: Option<Box<dyn Any + Send>>,
}

impl CallbackState {
    /// Runs `callback`, and returns `None` if it or an earlier one has panicked.
    ///
    /// # Safety
    ///
    /// `context` must be the pointer that [`Cadical::with_log`] has passed to a solver that is still alive.
    unsafe fn run<T>(context: *const c_void, callback: impl FnOnce(&mut Self) -> T) -> Option<T> {
        // SAFETY: the caller promises that it points to the callback state of a live solver.
        let mut this = unsafe { &*context.cast::<RefCell<Self>>() }.borrow_mut();
        if this.panic.is_some() {
            return None;
        }
        catch_unwind(AssertUnwindSafe(|| callback(&mut this))).map_err(|panic| this.panic = Some(panic)).ok()
    }
}

unsafe extern "C" fn should_stop(context: *const c_void) -> bool {
    let poll = |this: &mut CallbackState| {
        this.callbacks.count(this.meter.estimate());
        this.callbacks.should_stop()
    };
    // SAFETY: only the solver calls this, with its context.
    unsafe { CallbackState::run(context, poll) }.unwrap_or(true)
}

unsafe extern "C" fn wants_clause(context: *const c_void, length: c_int) -> bool {
    let is_short =
        |this: &mut CallbackState| (1..=this.callbacks.export_limit()).contains(&(length as usize));
    // SAFETY: only the solver calls this, with its context.
    unsafe { CallbackState::run(context, is_short) }.unwrap_or(false)
}

/// Takes a clause for the proof, and exports it if it is learned and short.
unsafe extern "C" fn add_clause(
    context: *const c_void,
    id: i64,
    is_learned: bool,
    literals: *const c_int,
    length: usize,
    antecedents: *const i64,
    count: usize,
) {
    // SAFETY: these are the elements of two C++ vectors, which live until this call returns.
    let (literals, antecedents) = unsafe { (elements(literals, length), elements(antecedents, count)) };
    let add = |CallbackState { tracer, callbacks, .. }: &mut CallbackState| {
        let Some(tracer) = tracer else { return };
        tracer.add(id, literals, antecedents);
        if is_learned && (1..=callbacks.export_limit()).contains(&length) {
            callbacks.export(&tracer.clause, length - 1);
        }
    };
    // SAFETY: only the solver calls this, with its context.
    unsafe { CallbackState::run(context, add) };
}

unsafe extern "C" fn delete_clause(context: *const c_void, id: i64) {
    // SAFETY: only the solver calls this, with its context.
    unsafe {
        CallbackState::run(context, |this| this.tracer.iter_mut().for_each(|tracer| tracer.delete(id)))
    };
}

/// # Safety
///
/// `start` must point to `length` elements that outlive the result. It may be null if there are none.
unsafe fn elements<'a, T>(start: *const T, length: usize) -> &'a [T] {
    // SAFETY: the caller promises that.
    if length == 0 { &[] } else { unsafe { std::slice::from_raw_parts(start, length) } }
}

/// Takes the next literal of a learned clause, or the zero that ends it.
unsafe extern "C" fn take_literal(context: *const c_void, number: c_int) {
    let take = |this: &mut CallbackState| {
        if number == 0 {
            // It is emptied first, so that a panic leaves no part of the clause behind.
            let mut clause = std::mem::take(&mut this.learned);
            this.callbacks.export(&clause, clause.len().saturating_sub(1));
            clause.clear();
            this.learned = clause;
        } else {
            this.learned.push(Lit::from_dimacs(number));
        }
    };
    // SAFETY: only the solver calls this, with its context.
    unsafe { CallbackState::run(context, take) };
}
