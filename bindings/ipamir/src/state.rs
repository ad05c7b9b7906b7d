//! The state of an IPAMIR solver, which wraps an `IncrementalSolver`.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ffi::c_int;
use std::mem::take;

use posse::{IncrementalSolver, Model, Options, Problem, Status};

/// What `ipamir_solve` returns in IPAMIR's error state.
pub const ERROR: c_int = 40;

/// Says whether to stop.
pub type Terminator = Box<dyn Fn() -> bool>;

pub struct State {
    solver: IncrementalSolver,
    open_clause: Vec<i32>,
    assumptions: Vec<i32>,
    /// The position of each soft literal's clause.
    softs: HashMap<i32, usize>,
    /// The last model and its cost, until the next change.
    answer: Option<(Model, u64)>,
    /// Whether a call has failed, so that the problem may differ from the one that the caller has stated.
    has_error: bool,
    pub terminator: Option<Terminator>,
}

impl State {
    pub fn new() -> Self {
        // IPAMIR has no function for settings, so the number of threads comes from the environment.
        let threads = std::env::var("POSSE_THREADS")
            .ok()
            .map(|threads| threads.parse().ok().filter(|&count| count > 0));
        // IPAMIR has no function that asks for the failed assumptions.
        let options = Options::new().shrink_limit(std::time::Duration::ZERO);
        let options = threads.flatten().into_iter().fold(options, Options::threads);
        Self {
            solver: IncrementalSolver::new(Problem::new(), options),
            open_clause: Vec::new(),
            assumptions: Vec::new(),
            softs: HashMap::new(),
            answer: None,
            has_error: threads == Some(None),
            terminator: None,
        }
    }

    pub fn set_error(&mut self) {
        (self.has_error, self.answer) = (true, None);
    }

    pub fn add_hard(&mut self, lit_or_zero: i32) {
        self.answer = None;
        if lit_or_zero == 0 {
            self.has_error |= self.solver.problem_mut().add_clause(&self.open_clause).is_err();
            self.open_clause.clear();
        } else {
            self.open_clause.push(lit_or_zero);
        }
    }

    pub fn add_soft(&mut self, lit: i32, weight: u64) {
        self.answer = None;
        let problem = self.solver.problem_mut();
        let added = match self.softs.entry(lit) {
            Entry::Occupied(known) => problem.set_weight(*known.get(), weight),
            Entry::Vacant(new) => {
                problem.add_soft_clause(&[lit.wrapping_neg()], weight).map(|at| _ = new.insert(at))
            }
        };
        self.has_error |= added.is_err();
    }

    pub fn assume(&mut self, lit: i32) {
        self.assumptions.push(lit);
    }

    pub fn solve(&mut self) -> c_int {
        let assumptions = take(&mut self.assumptions);
        self.answer = None;
        if self.has_error || !self.open_clause.is_empty() {
            return ERROR;
        }
        let (interrupter, terminator) = (self.solver.interrupter(), &self.terminator);
        let poll_terminator = || {
            if terminator.as_ref().is_some_and(|should_stop| should_stop()) {
                interrupter.interrupt();
            }
        };
        poll_terminator();
        let Ok(outcome) = self.solver.solve(&assumptions, |_| poll_terminator()) else { return ERROR };
        self.answer = outcome.model.zip(outcome.cost.and_then(|cost| cost.try_into().ok()));
        match (outcome.status, &self.answer) {
            (Status::Optimum, Some(_)) => 30,
            (Status::Unsatisfiable, _) => 20,
            (Status::Satisfiable, Some(_)) => 10,
            (Status::Unknown | Status::Satisfiable, None) => 0,
            _ => ERROR,
        }
    }

    pub fn cost(&self) -> Option<u64> {
        self.answer.as_ref().map(|&(_, cost)| cost)
    }

    pub fn value(&self, lit: i32) -> Option<i32> {
        self.answer.as_ref().map(|(model, _)| if model.holds(lit) { lit } else { lit.wrapping_neg() })
    }
}
