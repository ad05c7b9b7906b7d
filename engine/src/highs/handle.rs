//! One instance of HiGHS. Every call into C is in this file.
//!
//! If HiGHS cannot get memory, the call panics with [`OUT_OF_MEMORY`](crate::OUT_OF_MEMORY).

use std::any::Any;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr::{self, NonNull};
use std::slice;

use highs_sys as sys;
use highs_sys::HighsInt;

use super::Program;
use crate::foreign::{self, highs as ffi};
use crate::lp::row::{remove_assigned, sign, sum_at_origin};

/// Why HiGHS calls back.
pub(super) enum Event<'a> {
    /// It could be interrupted now.
    Pause,
    /// Branch and cut could be interrupted now, and reports its dual bound and its total of pivots.
    Progress { bound: f64, pivots: u64, is_at_root: bool },
    /// It has a new incumbent.
    Solution(&'a [f64]),
    /// It would take a solution, if the callback put one here.
    Query(&'a mut Option<Vec<f64>>),
}

/// Why a run of HiGHS has ended. None of these proves anything.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum RunEnd {
    /// HiGHS reports an optimum, or that there is no solution below the cutoff.
    Finished,
    /// The caller has stopped it.
    Stopped,
    /// HiGHS has reported an error.
    Failed,
}

/// An instance that prints nothing and works on the calling thread alone.
pub(super) struct Handle {
    highs: NonNull<c_void>,
    columns: usize,
    /// Whether HiGHS has refused a part of the model.
    is_broken: bool,
    /// Whether a failed allocation has jumped out of a run. The instance is then leaked.
    is_abandoned: bool,
}

impl Default for Handle {
    fn default() -> Self {
        let mut highs = ptr::null_mut();
        // SAFETY: the call has no precondition.
        check(unsafe { ffi::create(&mut highs) });
        let highs = NonNull::new(highs).expect("HiGHS returns an instance");
        let mut handle = Self { highs, columns: 0, is_broken: false, is_abandoned: false };
        handle.set_option(c"output_flag", false);
        handle.set_option(c"threads", 1);
        handle
    }
}

impl Handle {
    /// Sets an option to a switch, a whole number or a word. HiGHS parses the text according to the option's type.
    pub fn set_option(&mut self, name: &CStr, value: impl Display) {
        let text = CString::new(value.to_string()).expect("a value has no zero byte");
        // SAFETY: the instance is alive, and both strings end in a zero.
        expect_option(name, unsafe { ffi::set_string_option(self.raw(), name.as_ptr(), text.as_ptr()) });
    }

    /// A fraction is not passed as text, because HiGHS would parse it in the locale of the process.
    pub fn set_real_option(&mut self, name: &CStr, value: f64) {
        // SAFETY: the instance is alive, and `name` ends in a zero.
        expect_option(name, unsafe { ffi::set_double_option(self.raw(), name.as_ptr(), value) });
    }

    /// Makes `program` the model, which must be empty.
    pub fn load(&mut self, program: &Program) {
        self.load_columns(program);
        self.load_rows(program);
    }

    fn load_columns(&mut self, program: &Program) {
        let costs: Vec<_> = program.free_costs().map(|cost| cost as f64).collect();
        let sides = |default| program.fixed.iter().map(move |fixed| f64::from(fixed.unwrap_or(default)));
        let (lower, upper): (Vec<_>, Vec<_>) = sides(false).zip(sides(true)).unzip();
        let (costs, lower, upper) = (costs.as_ptr(), lower.as_ptr(), upper.as_ptr());
        let (count, kinds) = (program.vars() as HighsInt, vec![sys::kHighsVarTypeInteger; program.vars()]);
        let (no_indices, no_weights) = (ptr::null(), ptr::null());
        // SAFETY: each array has an entry for every column, and the columns have no terms yet.
        unsafe {
            let highs = self.raw();
            self.record(ffi::add_cols(
                highs, count, costs, lower, upper, 0, no_indices, no_indices, no_weights,
            ));
            self.record(ffi::change_integrality(highs, 0, count - 1, kinds.as_ptr()));
        }
        self.columns = program.vars();
    }

    /// Fixed variables are left out, so that HiGHS never meets their weights.
    fn load_rows(&mut self, program: &Program) {
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        let (mut starts, mut columns, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        for row in &program.rows {
            let mut terms = row.terms.clone();
            let constant = remove_assigned(&mut terms, &program.fixed) + sum_at_origin(&terms);
            starts.push(columns.len() as HighsInt);
            columns.extend(terms.iter().map(|(_, lit)| lit.var().index() as HighsInt));
            weights.extend(terms.iter().map(|&(weight, lit)| (sign(lit) * weight) as f64));
            lower.push(row.lower_side().map_or(f64::NEG_INFINITY, |side| (side - constant) as f64));
            upper.push(row.upper_side().map_or(f64::INFINITY, |side| (side - constant) as f64));
        }
        // SAFETY: the first three arrays have an entry for each row, the others for each term.
        let status = unsafe {
            ffi::add_rows(
                self.raw(),
                starts.len() as HighsInt,
                lower.as_ptr(),
                upper.as_ptr(),
                HighsInt::try_from(columns.len()).expect("the terms can be counted in 31 bits"),
                starts.as_ptr(),
                columns.as_ptr(),
                weights.as_ptr(),
            )
        };
        self.record(status);
    }

    /// Takes the `status` of a call that changes the model.
    fn record(&mut self, status: HighsInt) {
        self.is_broken |= check(status) == sys::kHighsStatusError;
    }

    /// Solves the model. `listener` returns true to interrupt that. If it panics, the panic is resumed
    /// once HiGHS has returned.
    pub fn run(&mut self, listener: &mut dyn FnMut(Event) -> bool) -> RunEnd {
        if self.is_broken {
            return RunEnd::Failed;
        }
        let mut context = Context { listener, is_stopping: false, is_in_tree: false, panic: None };
        // SAFETY: `context` outlives the run, and HiGHS calls back only during a run, on this thread.
        let (result, status) = unsafe {
            check(ffi::set_callback(self.raw(), Some(call_back), (&raw mut context).cast()));
            for kind in CALLBACKS {
                check(ffi::start_callback(self.raw(), kind));
            }
            let result = ffi::run_or_abandon(self.raw());
            if result == ffi::ABANDONED {
                self.is_abandoned = true;
                foreign::out_of_memory();
            }
            check(result);
            for kind in CALLBACKS {
                check(ffi::stop_callback(self.raw(), kind));
            }
            (result, sys::Highs_getModelStatus(self.raw()))
        };
        if let Some(panic) = context.panic {
            resume_unwind(panic);
        }
        match status {
            // HiGHS catches most failed allocations in a run itself.
            sys::kHighsModelStatusMemoryLimit => foreign::out_of_memory(),
            _ if context.is_stopping => RunEnd::Stopped,
            _ if result == sys::kHighsStatusError => RunEnd::Failed,
            // No program in 0-1 variables is unbounded, so the last of these means infeasible.
            sys::kHighsModelStatusOptimal
            | sys::kHighsModelStatusInfeasible
            | sys::kHighsModelStatusUnboundedOrInfeasible => RunEnd::Finished,
            _ => RunEnd::Failed,
        }
    }

    /// The values of the columns, if HiGHS has reported an optimum.
    pub fn optimum(&self) -> Option<Vec<f64>> {
        // SAFETY: the instance is alive.
        if unsafe { sys::Highs_getModelStatus(self.raw()) } != sys::kHighsModelStatusOptimal {
            return None;
        }
        let mut values = vec![0.0; self.columns];
        let unwanted = ptr::null_mut();
        // SAFETY: HiGHS writes at most one value for each column, and skips null arrays.
        unsafe { sys::Highs_getSolution(self.raw(), values.as_mut_ptr(), unwanted, unwanted, unwanted) };
        Some(values)
    }

    fn raw(&self) -> *mut c_void {
        assert!(!self.is_abandoned, "an abandoned instance of HiGHS is not used");
        self.highs.as_ptr()
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        if !self.is_abandoned {
            // SAFETY: the instance came from `Highs_create`, and is not used again.
            unsafe { sys::Highs_destroy(self.raw()) }
        }
    }
}

/// Returns the `status` of a call, or panics if the call has thrown an exception.
fn check(status: HighsInt) -> HighsInt {
    foreign::check("HiGHS", status)
}

fn expect_option(name: &CStr, status: HighsInt) {
    assert_eq!(check(status), sys::kHighsStatusOk, "HiGHS refuses the option {name:?}");
}

const CALLBACKS: [HighsInt; 4] = [
    sys::kHighsCallbackSimplexInterrupt,
    sys::kHighsCallbackMipInterrupt,
    sys::kHighsCallbackMipImprovingSolution,
    sys::kHighsCallbackCallbackMipUserSolution,
];

/// `kExternalMipSolutionQueryOriginBeforeDive`, which the C header lacks.
const BEFORE_DIVE: HighsInt = 1;

/// What a run shares with its callbacks.
struct Context<'a> {
    listener: &'a mut dyn FnMut(Event) -> bool,
    /// Only some callbacks can interrupt, so a request to stop is kept for the next that can.
    is_stopping: bool,
    /// Whether HiGHS last asked for a solution before a dive.
    is_in_tree: bool,
    /// A panic must not cross C++ frames, so it is kept here until the run has returned.
    panic: Option<Box<dyn Any + Send>>,
}

impl Context<'_> {
    /// Passes `event` to the listener, and returns true if HiGHS should stop.
    fn notify(&mut self, event: Event) -> bool {
        if !self.is_stopping {
            let answer = ffi::without_jumps(|| catch_unwind(AssertUnwindSafe(|| (self.listener)(event))));
            self.is_stopping = answer.map_err(|panic| self.panic = Some(panic)).unwrap_or(true);
        }
        self.is_stopping
    }
}

unsafe extern "C" fn call_back(
    kind: c_int,
    _message: *const c_char,
    output: *const sys::HighsCallbackDataOut,
    input: *mut sys::HighsCallbackDataIn,
    context: *mut c_void,
) {
    // SAFETY: `run` has passed its context, and HiGHS passes both records for all of `CALLBACKS`.
    let (context, output, input) = unsafe { (&mut *context.cast::<Context>(), &*output, &mut *input) };
    input.user_interrupt = 0;
    match kind {
        sys::kHighsCallbackSimplexInterrupt => input.user_interrupt = context.notify(Event::Pause).into(),
        sys::kHighsCallbackMipInterrupt => {
            let bound = output.mip_dual_bound.min(output.mip_primal_bound);
            let (pivots, is_at_root) = (output.mip_total_lp_iterations as u64, output.mip_node_count == 0);
            input.user_interrupt = context.notify(Event::Progress { bound, pivots, is_at_root }).into();
        }
        sys::kHighsCallbackMipImprovingSolution if !output.mip_solution.is_null() => {
            // SAFETY: the array has that many values, and lives until this call returns.
            let values =
                unsafe { slice::from_raw_parts(output.mip_solution, output.mip_solution_size as usize) };
            context.notify(Event::Solution(values));
        }
        sys::kHighsCallbackCallbackMipUserSolution => {
            // Before its first dive, version 1.16 crashes on a solution that prunes the root.
            let is_before_dive = output.external_solution_query_origin == BEFORE_DIVE;
            if !std::mem::replace(&mut context.is_in_tree, is_before_dive) && is_before_dive {
                return;
            }
            let mut solution = None;
            context.notify(Event::Query(&mut solution));
            if let Some(values) = solution.filter(|values| values.len() == input.user_solution_size as usize)
            {
                // SAFETY: the buffer has room for that many values, and belongs to HiGHS.
                unsafe { ptr::copy_nonoverlapping(values.as_ptr(), input.user_solution, values.len()) };
                input.user_has_solution = 1;
            }
        }
        _ => {}
    }
}
