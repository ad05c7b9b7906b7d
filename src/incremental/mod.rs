//! Many calls on a problem that changes a little in between.
//!
//! Each call is an ordinary run of the pipeline with one more worker: an OLL solver that keeps what it learns from
//! call to call. Unless that has been losing to the other workers, it gets a head start, so a run of easy calls
//! starts no other worker.

mod failed;
mod last_result;
mod solver_thread;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use posse_problem::{Assignment, Int, Lit};
use posse_strategies::{Role, Variant, WorkerSlot, lineups};

use crate::good_enough::GoodEnough;
use crate::lexicographic::{split_event, split_outcome};
use crate::master::Deadline;
use crate::master::pipeline::{CarriedOver, EarlierNormalForm, IncrementalWorker};
use crate::{Error, Event, Interrupter, Model, Options, Outcome, Problem, Solver, Status};
use last_result::LastResult;
use solver_thread::SolverThread;

/// The incremental worker's share of the time, against 1 for the plan. It doubles after a call that the worker has
/// settled, and halves after one that another has. Below the first share it gets no head start.
const FIRST_SHARE: f64 = 0.5;
const LEAST_SHARE: f64 = 1.0 / 32.0;
const MOST_SHARE: f64 = 4.0;
/// On one thread, the head start is about the time that the other workers need to load the problem.
const HEAD_START: Duration = Duration::from_millis(10);
const HEAD_START_PER_LITERAL: Duration = Duration::from_nanos(200);
/// On more threads they can load it meanwhile, so the head start is only this part of that.
const HEAD_START_PARTS_IN_PARALLEL: u32 = 8;

/// What the caller knows and asks of one call, in the cost units of a problem that minimises.
#[derive(Default)]
pub(crate) struct Knowledge {
    /// A model to begin with.
    pub(crate) start: Option<Assignment>,
    pub(crate) lower_bound: Option<Int>,
    /// Every model under the call's assumptions costs less.
    pub(crate) top: Option<Int>,
    /// Values to begin near, which need not be feasible.
    pub(crate) hint: Vec<Lit>,
    /// When the call may end without a proof.
    pub(crate) good_enough: GoodEnough,
}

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
    pub(crate) problem: Problem,
    pub(crate) solver: Solver,
    /// Identifies the problem that the fields below are about.
    token: Arc<()>,
    thread: Option<SolverThread>,
    last: LastResult,
    /// That of the last call without assumptions.
    normal_form: Option<EarlierNormalForm>,
    /// The problem's count of changes other than hard clauses, at the last call.
    other_changes: u64,
    /// The options of the incremental worker.
    variant: Variant,
    share: f64,
    head_start: Duration,
}

impl IncrementalSolver {
    /// A solver for `problem`. The time limit among the `options` is for each call.
    pub fn new(problem: Problem, options: Options) -> Self {
        Self {
            token: Arc::clone(&problem.history.token),
            problem,
            solver: Solver::new(options),
            thread: None,
            last: LastResult::default(),
            normal_form: None,
            other_changes: 0,
            variant: lineups::INCREMENTAL.parse().expect("the table's line-ups name real strategies"),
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
        self.solver.set_options(options);
    }

    /// A handle that stops this solver.
    pub fn interrupter(&self) -> Interrupter {
        self.solver.interrupter()
    }

    /// Makes the next call begin with `model` as its best. It must satisfy that call's assumptions.
    pub fn start_from(&mut self, model: Model) {
        self.solver.start_from(model);
    }

    /// Like [`Solver::hint`], for the next call.
    pub fn hint(&mut self, literals: &[i32]) {
        self.solver.hint(literals);
    }

    /// Solves the problem as it stands, and [writes a proof](Solver::write_proof_to) to `path`. A proof cannot rest on
    /// earlier calls, so this one uses nothing that they have learned.
    pub fn solve_with_proof(
        &mut self,
        path: impl Into<PathBuf>,
        listener: impl FnMut(Event),
    ) -> Result<Outcome, Error> {
        self.solver.write_proof_to(path);
        let outcome = self.solver.solve(&self.problem, listener);
        self.solver.proof_file = None;
        outcome
    }

    /// Like [`Solver::solve`], among the models in which the literals in `assumptions` are true.
    pub fn solve(&mut self, assumptions: &[i32], mut listener: impl FnMut(Event)) -> Result<Outcome, Error> {
        let deadline = self.solver.deadline();
        let outcome = self
            .take_guidance(assumptions)
            .and_then(|known| self.call_knowing(assumptions, known, &deadline, &mut listener));
        self.solver.interrupter.clear();
        outcome
    }

    /// What the user has asked of the next call, which has these `assumptions`.
    fn take_guidance(&mut self, assumptions: &[i32]) -> Result<Knowledge, Error> {
        let is_unused = |&literal: &i32| self.problem.stated.known_lits(&[literal]).is_none();
        let unused: Vec<_> = assumptions.iter().copied().filter(is_unused).collect();
        // Declaring may renumber the variables, so it comes before the hint and the start are translated.
        let declared = self.problem.declare(assumptions);
        let CarriedOver { start, hint, good_enough, .. } = self.solver.take_guidance(&self.problem)?;
        declared?;
        // A model keeps no value for a variable that occurs nowhere, so such a variable takes that of its assumption.
        let is_kept = |number: &i32| !unused.contains(&-number);
        let with_unused =
            |start: Model| start.numbers().filter(is_kept).chain(unused.iter().copied()).collect::<Vec<_>>();
        let start = start.map(|start| self.problem.model(&with_unused(start))).transpose()?;
        if let Some(broken) =
            assumptions.iter().find(|&&lit| start.as_ref().is_some_and(|start| !start.holds(lit)))
        {
            return Err(Error::Rejected(format!("the start violates the assumption {broken}")));
        }
        Ok(Knowledge {
            start: start.map(|start| start.assignment),
            hint,
            good_enough,
            ..Knowledge::default()
        })
    }

    pub(crate) fn call(
        &mut self,
        assumptions: &[i32],
        deadline: &Deadline,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Outcome, Error> {
        self.call_knowing(assumptions, Knowledge::default(), deadline, listener)
    }

    fn call_knowing(
        &mut self,
        assumptions: &[i32],
        known: Knowledge,
        deadline: &Deadline,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Outcome, Error> {
        let start = Instant::now();
        let assumptions = self.problem.declare(assumptions)?;
        let stated = Arc::clone(&self.problem.stated);
        let mut splitting = |event: Event| split_event(&stated, event, listener);
        let mut outcome = self.optimise_knowing(&assumptions, known, deadline, &mut splitting)?;
        if outcome.status == Status::Unsatisfiable {
            outcome.failed_assumptions =
                self.failed_assumptions(&assumptions, start.elapsed(), deadline, listener)?;
        }
        Ok(split_outcome(&stated, outcome))
    }

    /// A call that does not look for the failed assumptions.
    pub(crate) fn optimise_knowing(
        &mut self,
        assumptions: &[Lit],
        mut known: Knowledge,
        deadline: &Deadline,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Outcome, Error> {
        self.prepare();
        let mut restricted = Arc::clone(&self.problem.stated);
        for &lit in assumptions {
            Arc::make_mut(&mut restricted).hard_clauses.push(&[lit]);
        }
        // Without assumptions the normal form is kept, so it must not have the top of one call.
        if let Some(top) = known.top.take().filter(|_| !assumptions.is_empty()) {
            Arc::make_mut(&mut restricted).top = Some(top);
        }
        let Knowledge { start, lower_bound, hint, good_enough, .. } = known;
        let start = start.map(|assignment| Model { problem: Arc::clone(&restricted), assignment });
        let known = CarriedOver { start, hint, good_enough, ..CarriedOver::default() };
        // OLL and the last bound are about one cheapest model, and of no use under preferences or in a listing.
        if restricted.is_qualitative() || self.solver.options.listing().is_some() {
            self.solver.run_pipeline(&restricted, deadline, known, listener)
        } else {
            self.optimise(&restricted, assumptions, CarriedOver { lower_bound, ..known }, deadline, listener)
        }
    }

    /// Forgets what does not hold for the problem as it stands, and makes sure that the solver's thread runs if it may.
    fn prepare(&mut self) {
        if !Arc::ptr_eq(&self.token, &self.problem.history.token) {
            self.token = Arc::clone(&self.problem.history.token);
            (self.last, self.normal_form, self.thread) = (LastResult::default(), None, None);
        }
        let changes = self.problem.history.other_than_clauses;
        let has_changed = std::mem::replace(&mut self.other_changes, changes) != changes;
        self.normal_form.take_if(|form| {
            has_changed || form.instance.user_vars() != self.problem.stated.variables.count()
        });
        // What it knows depends on how far it got in earlier calls, so a deterministic call does without it.
        let options = &self.solver.options;
        self.thread.take_if(|thread| options.deterministic || !thread.is_alive());
        if self.thread.is_none() && !options.deterministic {
            let role = Role { variant: self.variant.clone(), seed: options.seed, copy: 0 };
            self.thread = SolverThread::spawn(role, options.gauge());
        }
    }

    /// Seeks the cheapest model of `restricted`, which is the problem with the `assumptions` as unit clauses.
    fn optimise(
        &mut self,
        restricted: &Arc<posse_problem::Problem>,
        assumptions: &[Lit],
        known: CarriedOver,
        deadline: &Deadline,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Outcome, Error> {
        let CarriedOver { start, lower_bound, hint, good_enough, .. } = known;
        let (problem, mut given_slot) = (&self.problem.stated, None);
        let literals = problem.hard_clauses.lits().len() + problem.soft_clauses.lits().len();
        let parts = if self.solver.options.threads > 1 { HEAD_START_PARTS_IN_PARALLEL } else { 1 };
        let head_start = (self.head_start + HEAD_START_PER_LITERAL * literals as u32) / parts;
        let worker = self.thread.as_ref().map(|thread| IncrementalWorker {
            share: self.share,
            last_prover: self.last.prover().cloned(),
            head_start: if self.share >= FIRST_SHARE { head_start } else { Duration::ZERO },
            start: Box::new(|slot: WorkerSlot| {
                let (problem, assumptions) = (Arc::clone(problem), assumptions.to_vec());
                given_slot = Some(slot.clone());
                thread.run(slot, move |oll, worker| oll.optimise(worker, &problem, &assumptions));
            }),
        });
        let start = start.or_else(|| self.last.model_of(restricted));
        let lower_bound = lower_bound.max(self.last.lower_bound(&self.problem, assumptions));
        // The normal form of a call with assumptions has them as clauses, so it is not kept.
        let mut copy = self.normal_form.as_ref().filter(|_| !assumptions.is_empty()).cloned();
        let normal_form = if assumptions.is_empty() { &mut self.normal_form } else { &mut copy };
        let carried_over =
            CarriedOver { start, hint, good_enough, lower_bound, normal_form: Some(normal_form), worker };
        let mut outcome = self.solver.run_pipeline(restricted, deadline, carried_over, listener)?;
        if let Some(model) = &mut outcome.model {
            model.problem = Arc::clone(problem);
        }
        self.last.update(&self.problem, assumptions, &outcome);
        match given_slot.map(|slot| (slot.id, slot.exchange.bounds())) {
            Some((id, bounds)) if bounds.is_settled_by(id) => {
                self.share = (2.0 * self.share).clamp(FIRST_SHARE, MOST_SHARE);
            }
            Some((_, bounds)) if bounds.is_settled => self.share = (self.share / 2.0).max(LEAST_SHARE),
            _ => {}
        }
        Ok(outcome)
    }
}
