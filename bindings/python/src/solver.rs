//! A problem with its solver. Reading and searching release the interpreter's lock.

use std::path::PathBuf;

use parking_lot::{Mutex, MutexGuard};
use posse::{Error, Event, IncrementalSolver, Interrupter, Options, Problem, Rank, ReadOptions};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::convert::{self, Answer, Cost, Settings, Whole, exception};
use crate::listing::Listing;

#[pyclass(frozen, module = "posse._native")]
pub struct Solver {
    inner: Mutex<IncrementalSolver>,
    options: Options,
    /// Outside the lock, so that it works during a search.
    interrupter: Interrupter,
}

#[pymethods]
impl Solver {
    #[new]
    fn new(settings: Settings) -> PyResult<Self> {
        let options = settings.options()?;
        let solver = IncrementalSolver::new(Problem::new(), options.clone());
        Ok(Self { interrupter: solver.interrupter(), inner: Mutex::new(solver), options })
    }

    /// Returns the warnings, and the names of the variables.
    fn read(
        &self,
        py: Python,
        path: PathBuf,
        question: Option<&str>,
    ) -> PyResult<(Vec<String>, Option<Vec<String>>)> {
        let options = question.into_iter().try_fold(ReadOptions::new(), ReadOptions::cnf_problem);
        let problem = py.detach(|| Problem::read(path, &options?)).map_err(exception)?;
        let said =
            (problem.warnings().to_vec(), problem.names().map(|names| names.map(String::from).collect()));
        *self.lock()?.problem_mut() = problem;
        Ok(said)
    }

    fn write(&self, path: PathBuf) -> PyResult<()> {
        self.edit(|problem| problem.write(path, None))
    }

    fn add_clause(&self, clause: Vec<i32>, weight: Option<Whole>) -> PyResult<Option<usize>> {
        self.edit(move |problem| match weight {
            None => problem.add_clause(&clause).map(|()| None),
            Some(weight) => problem.add_soft_clause(&clause, weight.0).map(Some),
        })
    }

    fn add_linear(
        &self,
        terms: Vec<(Whole, i32)>,
        relation: &str,
        bound: Whole,
        weight: Option<Whole>,
    ) -> PyResult<Option<usize>> {
        let (terms, relation) = (convert::terms(terms), convert::relation(relation)?);
        self.edit(|problem| match weight {
            None => problem.add_linear(terms, relation, bound.0).map(|()| None),
            Some(weight) => problem.add_soft_linear(terms, relation, bound.0, weight.0).map(Some),
        })
    }

    fn set_weight(&self, position: usize, weight: Whole) -> PyResult<()> {
        self.edit(|problem| problem.set_weight(position, weight.0))
    }

    fn set_objective(&self, terms: Vec<(Whole, i32)>, maximise: bool) -> PyResult<()> {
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
        self.lock()?.problem_mut().rank(if cost_first { Rank::CostFirst } else { Rank::PreferencesFirst });
        Ok(())
    }

    /// Without `assumptions`, the call is the only one, and the portfolio has all the time.
    ///
    /// An exception from a signal or from `on_improved` stops the search, and is returned beside the answer.
    fn solve(
        &self,
        py: Python,
        assumptions: Option<Vec<i32>>,
        time_limit: Option<f64>,
        on_improved: Option<Py<PyAny>>,
    ) -> PyResult<(Answer, Option<PyErr>)> {
        let (options, mut guard) = (convert::limited(&self.options, time_limit)?, self.lock()?);
        let (solver, mut raised) = (&mut *guard, None);
        let listen = move |event: Event, interrupter: &Interrupter, raised: &mut Option<PyErr>| {
            if raised.is_none() {
                *raised = tell(&event, on_improved.as_ref()).inspect_err(|_| interrupter.interrupt()).err();
            }
        };
        let outcome = py.detach(|| {
            if let Some(assumptions) = assumptions {
                solver.set_options(options);
                return solver.solve(&assumptions, |event| listen(event, &self.interrupter, &mut raised));
            }
            let mut portfolio = posse::Solver::new(options);
            let interrupter = portfolio.interrupter();
            portfolio.solve(solver.problem(), |event| listen(event, &interrupter, &mut raised))
        });
        Ok((outcome.map_err(exception)?.into(), raised))
    }

    fn optimal_models(&self, time_limit: Option<f64>, distinct: bool) -> PyResult<Listing> {
        let options = convert::limited(&self.options, time_limit)?.distinct(distinct);
        Ok(Listing::start(self.lock()?.problem().clone(), options))
    }

    fn interrupt(&self) {
        self.interrupter.interrupt();
    }
}

impl Solver {
    fn lock(&self) -> PyResult<MutexGuard<'_, IncrementalSolver>> {
        self.inner.try_lock().ok_or_else(|| PyRuntimeError::new_err("the solver is in the middle of a call"))
    }

    fn edit<T>(&self, change: impl FnOnce(&mut Problem) -> Result<T, Error>) -> PyResult<T> {
        change(self.lock()?.problem_mut()).map_err(exception)
    }
}

/// Gives Python its turn, ten times a second for signals.
fn tell(event: &Event, on_improved: Option<&Py<PyAny>>) -> PyResult<()> {
    match (event, on_improved) {
        (Event::Improved(cost), Some(callback)) => {
            Python::attach(|py| callback.call1(py, (Cost((*cost).clone()),)).map(drop))
        }
        (Event::Progress(_), _) => Python::attach(check_signals),
        _ => Ok(()),
    }
}

/// The method is tied to one lifetime, and `attach` needs any.
fn check_signals(py: Python) -> PyResult<()> {
    py.check_signals()
}
