//! A problem with its solver. Edits return at once, and other calls let Python's threads run meanwhile.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use posse::{
    Error, Event, IncrementalSolver, Interrupter, Options, Problem, Rank, ReadOptions, Sense, Status,
};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::call::{self, Call, Variable};
use crate::convert::{self, Answer, Number, Row, Settings, exception};
use crate::decisions::{self, Request};
use crate::gil;
use crate::job::{Item, Job, Output};

/// It is empty during a call.
type Slot = Arc<Mutex<Option<IncrementalSolver>>>;

#[pyclass(frozen, module = "posse._native")]
pub struct Solver {
    slot: Slot,
    options: Options,
    /// Outside the slot, so that it works during a search.
    interrupter: Interrupter,
}

#[pymethods]
impl Solver {
    #[new]
    fn new(settings: Settings) -> PyResult<Self> {
        let options = settings.options()?;
        let solver = IncrementalSolver::new(Problem::new(), options.clone());
        Ok(Self { interrupter: solver.interrupter(), slot: Arc::new(Mutex::new(Some(solver))), options })
    }

    fn read(&self, path: PathBuf, cnf_problem: Option<&str>) -> PyResult<Job> {
        let options = cnf_problem.into_iter().try_fold(ReadOptions::new(), ReadOptions::cnf_problem);
        let (options, mut taken) = (options.map_err(exception)?, self.take_solver()?);
        let reader = posse::Solver::new(self.options.clone());
        Job::start(reader.interrupter(), move |_| {
            let Some(problem) = reader.read(path, &options)? else { return Ok(Output::Completed(false)) };
            let names = problem.names().map(|names| names.map(String::from).collect());
            let output = Output::Read(problem.warnings().to_vec(), names);
            *taken.solver().problem_mut() = problem;
            Ok(output)
        })
    }

    fn write(&self, path: PathBuf, is_plain: bool) -> PyResult<Job> {
        let problem = self.edit(|problem| Ok(problem.clone()))?;
        Job::start(Interrupter::default(), move |_| {
            if is_plain { problem.write_plain(path) } else { problem.write(path, None) }?;
            Ok(Output::Completed(true))
        })
    }

    fn plain_format(&self) -> PyResult<&'static str> {
        self.edit(|problem| Ok(problem.plain_format()))
    }

    /// Returns its number, and the names of the variables after the first `known`, if they have names.
    fn new_variable(&self, name: Option<&str>, known: usize) -> PyResult<(i32, Option<Vec<String>>)> {
        self.edit(|problem| {
            let number = if let Some(name) = name {
                problem.new_named_variable(name)
            } else {
                problem.new_variable()
            }?;
            let added = known + 1..=problem.variables();
            let names =
                problem.names().is_some().then(|| added.filter_map(|number| problem.name(number)).collect());
            Ok((number, names))
        })
    }

    fn variable(&self, name: &str) -> PyResult<Option<i32>> {
        self.edit(|problem| Ok(problem.variable(name)))
    }

    fn add_clause(
        &self,
        clause: Vec<i32>,
        weight: Option<Number>,
        group: Option<&str>,
    ) -> PyResult<Option<usize>> {
        self.add(group, move |problem| match weight {
            None => problem.add_clause(&clause).map(|()| None),
            Some(weight) => problem.add_soft_clause(&clause, weight.0).map(Some),
        })
    }

    fn add_clauses(
        &self,
        clauses: Vec<Vec<i32>>,
        weights: Option<Vec<Number>>,
        group: Option<&str>,
    ) -> PyResult<Option<Vec<usize>>> {
        self.add(group, move |problem| match weights {
            None => problem.add_clauses(&clauses).map(|()| None),
            Some(weights) => {
                let weighted: Vec<_> =
                    clauses.into_iter().zip(weights.into_iter().map(|weight| weight.0)).collect();
                problem.add_soft_clauses(&weighted).map(Some)
            }
        })
    }

    fn add_linear(
        &self,
        row: Row,
        weight: Option<Number>,
        conditions: Option<Vec<i32>>,
        group: Option<&str>,
    ) -> PyResult<Option<usize>> {
        let (terms, relation, bound) = convert::row(row)?;
        self.add(group, |problem| match (weight, conditions) {
            (Some(weight), _) => problem.add_soft_linear(terms, relation, bound, weight.0).map(Some),
            (None, Some(conditions)) => {
                problem.add_linear_if(&conditions, terms, relation, bound).map(|()| None)
            }
            (None, None) => problem.add_linear(terms, relation, bound).map(|()| None),
        })
    }

    fn add_linears(&self, rows: Vec<Row>, group: Option<&str>) -> PyResult<()> {
        let rows = rows.into_iter().map(convert::row).collect::<PyResult<Vec<_>>>()?;
        self.add(group, |problem| problem.add_linears(rows))
    }

    fn add_objective(&self, terms: Vec<(Number, i32)>, maximise: bool) -> PyResult<()> {
        let sense = if maximise { Sense::Maximise } else { Sense::Minimise };
        self.edit(|problem| problem.add_objective(sense, convert::terms(terms)))
    }

    fn set_weight(&self, position: usize, weight: Number) -> PyResult<()> {
        self.edit(|problem| problem.set_weight(position, weight.0))
    }

    fn set_objective(&self, terms: Vec<(Number, i32)>, maximise: bool) -> PyResult<()> {
        let terms = convert::terms(terms);
        self.edit(|problem| if maximise { problem.maximise(terms) } else { problem.minimise(terms) })
    }

    fn add_preference(&self, name: &str, clause: Vec<i32>) -> PyResult<usize> {
        self.edit(move |problem| problem.add_preference(name, &clause))
    }

    fn order_preferences(&self, higher: usize, lower: usize) -> PyResult<()> {
        self.edit(|problem| problem.order_preferences(higher, lower))
    }

    fn rank(&self, cost_first: bool) -> PyResult<()> {
        self.edit(|problem| {
            problem.rank(if cost_first { Rank::CostFirst } else { Rank::PreferencesFirst });
            Ok(())
        })
    }

    /// Each better cost or model that the `call` asks for is an item, and the call does not end before Python has dealt with it.
    fn solve(&self, call: Call) -> PyResult<Job> {
        let (options, mut taken) = (call.options(&self.options)?, self.take_solver()?);
        let (start, hint) = call.start_and_hint(taken.solver().problem()).map_err(exception)?;
        let mut portfolio = posse::Solver::new(options.clone());
        let is_last = call.assumptions.is_none();
        let interrupter = if is_last { portfolio.interrupter() } else { self.interrupter.clone() };
        Job::start(interrupter, move |items| {
            let listener = |event: Event| match event {
                Event::Model(model, step) => {
                    items.hand_over(Item::Solution((
                        Answer::of_point(model, Status::Satisfiable),
                        step.into(),
                    )));
                }
                _ if !call.reports_costs => {}
                Event::Improved(cost) => items.hand_over(Item::Cost(Number(cost.clone()))),
                Event::ImprovedCosts(costs) => {
                    items.hand_over(Item::Costs(costs.iter().cloned().map(Number).collect()));
                }
                _ => {}
            };
            let solver = taken.solver();
            let outcome = if let Some(assumptions) = &call.assumptions {
                solver.set_options(options);
                if let Some(start) = start {
                    solver.start_from(start);
                }
                solver.hint(&hint);
                match &call.proof {
                    Some(path) => solver.solve_with_proof(path, listener),
                    None => solver.solve(assumptions, listener),
                }
            } else {
                if let Some(start) = start {
                    portfolio.start_from(start);
                }
                portfolio.hint(&hint);
                call.proof.iter().for_each(|path| portfolio.write_proof_to(path));
                portfolio.solve(solver.problem(), listener)
            };
            Ok(Output::Solved(outcome?.into()))
        })
    }

    /// An incremental call without a callback, on the calling thread. Starting a job would take longer than an easy call.
    ///
    /// An exception from a signal handler stops the search, and is returned beside the answer.
    fn solve_directly(
        &self,
        py: Python,
        assumptions: Vec<i32>,
        time_limit: Option<f64>,
        is_main_thread: bool,
    ) -> PyResult<(Answer, Option<PyErr>)> {
        let (options, mut taken) =
            (convert::with_time_limit(&self.options, time_limit)?, self.take_solver()?);
        let (solver, mut error) = (taken.solver(), None);
        solver.set_options(options);
        let raised = &mut error;
        let search = move |released: &gil::Released| {
            solver.solve(&assumptions, |event| {
                if is_main_thread && raised.is_none() && matches!(event, Event::Progress(_)) {
                    *raised = released.check_signals().inspect_err(|_| self.interrupter.interrupt()).err();
                }
            })
        };
        // SAFETY: the only Python object is in `error`, which is set once and outlives the search.
        let outcome = unsafe { gil::released(py, search) };
        Ok((outcome.map_err(exception)?.into(), error))
    }

    /// Each model is an item.
    fn optimal_models(
        &self,
        time_limit: Option<f64>,
        distinct: bool,
        project: Option<Vec<Variable>>,
    ) -> PyResult<Job> {
        let mut solver =
            posse::Solver::new(convert::with_time_limit(&self.options, time_limit)?.distinct(distinct));
        let problem = self.edit(|problem| call::projected(problem, project))?;
        Job::start(solver.interrupter(), move |items| {
            let mut models = solver.optimal_models(&problem);
            let is_taken = models.all(|model| items.send(Item::Model(model.numbers().collect())));
            Ok(Output::Completed(models.finish()?.list.is_some_and(|list| list.is_complete) && is_taken))
        })
    }

    /// If it `reports_models`, each is an item.
    fn best_models(
        &self,
        count: i64,
        project: Option<Vec<Variable>>,
        time_limit: Option<f64>,
        reports_models: bool,
    ) -> PyResult<Job> {
        let (count, options) =
            (convert::positive("count", count)?, convert::with_time_limit(&self.options, time_limit)?);
        let problem = self.edit(|problem| call::projected(problem, project))?;
        let mut solver = posse::Solver::new(options).with_interrupter(self.interrupter.clone());
        let taken = self.take_solver()?;
        Job::start(self.interrupter.clone(), move |items| {
            // It is held so that no second call shares the interrupter.
            let _taken = taken;
            let best = solver.best_models(&problem, count, |event| {
                if reports_models && let Event::Ranked(model) = event {
                    items.hand_over(Item::Point(Answer::of_point(model, Status::Optimum)));
                }
            });
            Ok(Output::Front(best?.into()))
        })
    }

    /// Each conflict of a listing is an item.
    fn explain(&self, request: Request, limit: Option<i64>, time_limit: Option<f64>) -> PyResult<Job> {
        let (request, mut taken) = (request.options()?, self.take_for_listing(limit, time_limit)?);
        Job::start(self.interrupter.clone(), move |items| {
            let explanation = taken.solver().explain(&request, |event| {
                if let Event::Conflict(rules) = event {
                    items.hand_over(Item::Conflict(decisions::rules(rules)));
                }
            });
            Ok(Output::Explained(explanation?.into()))
        })
    }

    /// If it `reports_points`, each is an item.
    fn pareto_front(
        &self,
        limit: Option<i64>,
        time_limit: Option<f64>,
        reports_points: bool,
    ) -> PyResult<Job> {
        let mut taken = self.take_for_listing(limit, time_limit)?;
        Job::start(self.interrupter.clone(), move |items| {
            let front = taken.solver().pareto_front(|event| {
                if reports_points && let Event::Pareto(model) = event {
                    items.hand_over(Item::Point(Answer::of_point(model, Status::Optimum)));
                }
            });
            Ok(Output::Front(front?.into()))
        })
    }

    fn interrupt(&self) {
        self.interrupter.interrupt();
    }

    fn clear_interrupt(&self) {
        self.interrupter.clear();
    }
}

impl Solver {
    /// It never blocks, because in a forked child the slot's lock may belong to a thread that is gone.
    fn with_slot<T>(&self, action: impl FnOnce(&mut Option<IncrementalSolver>) -> Option<T>) -> PyResult<T> {
        let done = self.slot.try_lock().ok().and_then(|mut slot| action(&mut slot));
        done.ok_or_else(|| PyRuntimeError::new_err("the solver is in the middle of a call"))
    }

    fn edit<T>(&self, change: impl FnOnce(&mut Problem) -> Result<T, Error>) -> PyResult<T> {
        self.with_slot(|slot| Some(change(slot.as_mut()?.problem_mut())))?.map_err(exception)
    }

    /// Runs `change`, and puts the hard constraints that it adds in any `group`.
    fn add<T>(
        &self,
        group: Option<&str>,
        change: impl FnOnce(&mut Problem) -> Result<T, Error>,
    ) -> PyResult<T> {
        self.edit(
            |problem| if let Some(name) = group { problem.group(name, change) } else { change(problem) },
        )
    }

    fn take_for_listing(&self, limit: Option<i64>, time_limit: Option<f64>) -> PyResult<TakenSolver> {
        let options = convert::with_limit(convert::with_time_limit(&self.options, time_limit)?, limit)?;
        let mut taken = self.take_solver()?;
        taken.solver().set_options(options);
        Ok(taken)
    }

    fn take_solver(&self) -> PyResult<TakenSolver> {
        Ok(TakenSolver { solver: Some(self.with_slot(Option::take)?), slot: Arc::clone(&self.slot) })
    }
}

/// Other Python threads run while the solver waits for its workers to end.
impl Drop for Solver {
    fn drop(&mut self) {
        let solver = self.with_slot(Option::take).ok();
        // SAFETY: the interpreter frees an object on a thread that holds its lock, and `new` returns there too.
        // The solver holds no Python objects.
        unsafe { gil::released(Python::assume_attached(), |_| drop(solver)) }
    }
}

/// A solver that goes back to its slot when the call ends, however it ends.
struct TakenSolver {
    solver: Option<IncrementalSolver>,
    slot: Slot,
}

impl TakenSolver {
    fn solver(&mut self) -> &mut IncrementalSolver {
        self.solver.as_mut().expect("only dropping takes it")
    }
}

impl Drop for TakenSolver {
    fn drop(&mut self) {
        *self.slot.lock().unwrap_or_else(PoisonError::into_inner) = self.solver.take();
    }
}
