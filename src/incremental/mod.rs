//! Many calls on a problem that changes a little in between.
//!
//! A resident solver keeps what it learns. Unless it has been losing, it has a head start, so a run of easy calls
//! never starts the portfolio. In a longer call the two race on the same permits.

mod call;
mod lodge;
mod memory;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::Duration;

use call::Call;
use lodge::Lodge;
use memory::Memory;
use posse_strategies::resident::Board;

use crate::{Error, Event, Interrupter, Options, Outcome, Problem, Solver};

/// The resident's share of the time, against 1 for the portfolio, doubles or halves as it wins or loses.
const FIRST_SHARE: f64 = 0.5;
const LEAST_SHARE: f64 = 0.25;
const MOST_SHARE: f64 = 4.0;
/// The head start is about what it takes the portfolio to get going.
const HEAD_START: Duration = Duration::from_millis(10);
const HEAD_START_PER_LITERAL: Duration = Duration::from_nanos(200);

/// Solves one problem again and again, as it gains constraints and its weights and assumptions change.
///
/// ```
/// use posse::{IncrementalSolver, Options, Problem, Status};
///
/// let mut solver = IncrementalSolver::new(Problem::new(), Options::new());
/// solver.problem_mut().add_clause(&[1, 2])?;
/// let first = solver.problem_mut().add_soft_clause(&[-1], 3)?;
/// solver.problem_mut().add_soft_clause(&[-2], 5)?;
/// assert_eq!(solver.solve(&[], |_| {})?.cost, Some(3.into()));
///
/// solver.problem_mut().set_weight(first, 9)?;
/// assert_eq!(solver.solve(&[], |_| {})?.cost, Some(5.into()));
///
/// let outcome = solver.solve(&[-1, 3, -2], |_| {})?;
/// assert_eq!((outcome.status, outcome.failed_assumptions), (Status::Unsatisfiable, vec![-1, -2]));
/// # Ok::<(), posse::Error>(())
/// ```
pub struct IncrementalSolver {
    problem: Problem,
    portfolio: Solver,
    /// The token of the problem that the rest is about.
    token: Arc<()>,
    lodge: Option<Lodge>,
    memory: Memory,
    share: f64,
    head_start: Duration,
}

impl IncrementalSolver {
    /// A solver for `problem`. The time limit among the `options` is for each call.
    pub fn new(problem: Problem, options: Options) -> Self {
        Self {
            token: Arc::clone(&problem.history.token),
            problem,
            portfolio: Solver::new(options),
            lodge: None,
            memory: Memory::default(),
            share: FIRST_SHARE,
            head_start: HEAD_START,
        }
    }

    /// The problem as it stands.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The problem, to change it. If another takes its place, the solver forgets what it has learned.
    pub fn problem_mut(&mut self) -> &mut Problem {
        &mut self.problem
    }

    /// Changes the settings of later calls.
    pub fn set_options(&mut self, options: Options) {
        self.portfolio.set_options(options);
    }

    /// A handle that stops this solver.
    pub fn interrupter(&self) -> Interrupter {
        self.portfolio.interrupter()
    }

    /// Like [`Solver::solve`], among the models in which the literals in `assumptions` are true.
    pub fn solve(&mut self, assumptions: &[i32], mut listener: impl FnMut(Event)) -> Result<Outcome, Error> {
        let outcome = self.call(assumptions, &mut listener);
        self.portfolio.interrupter.clear();
        outcome
    }

    fn call(&mut self, assumptions: &[i32], listener: &mut dyn FnMut(Event)) -> Result<Outcome, Error> {
        let deadline = self.portfolio.deadline();
        let assumptions = self.problem.declare(assumptions)?;
        self.forget_what_is_void();
        let (problem, options) = (&self.problem.stated, &self.portfolio.options);
        let wants_costs = !problem.is_qualitative() && options.listing().is_none();
        let board = Arc::new(Board::new(options.permit_count(), self.share, wants_costs));
        if wants_costs {
            self.memory.recall(&self.problem, &assumptions, &board);
        }
        let mut call = Call::new(problem, &assumptions, &board, options.listing().is_some(), listener);
        // The resident goes by the clock.
        if !board.is_closed() && !options.deterministic {
            let lodge = self.lodge.get_or_insert_with(|| Lodge::open(options.seed, false, options.gauge()));
            call.invite(lodge);
            if self.share >= FIRST_SHARE {
                let literals = problem.hard_clauses.lits().len() + problem.soft_clauses.lits().len();
                call.await_resident(self.head_start + HEAD_START_PER_LITERAL * literals as u32, &deadline);
            }
        }
        if !board.is_closed() && !deadline.has_passed() {
            let has_won = call.race(&mut self.portfolio, deadline)?;
            self.share = (self.share * if has_won { 0.5 } else { 2.0 }).clamp(LEAST_SHARE, MOST_SHARE);
        } else {
            self.share = self.share.max(FIRST_SHARE);
        }
        let outcome = call.finish()?;
        if wants_costs {
            self.memory.keep(&self.problem, assumptions, board.findings());
        }
        Ok(outcome)
    }

    fn forget_what_is_void(&mut self) {
        if !Arc::ptr_eq(&self.token, &self.problem.history.token) {
            (self.token, self.memory) = (Arc::clone(&self.problem.history.token), Memory::default());
            self.lodge = None;
        }
        self.lodge.take_if(|lodge| lodge.is_deserted());
    }
}
