//! Conversions of numbers, errors, settings and answers between Rust and Python.

use std::num::NonZeroU64;
use std::time::Duration;

use posse::{Decimal, Error, Int, Model, Options, Outcome, Planner, Relation, Status, Step};
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyInt;

pyo3::create_exception!(
    posse,
    InputError,
    PyValueError,
    "A file cannot be read or written, or is malformed."
);

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::File(message) => InputError::new_err(message),
        Error::Usage(message) | Error::Rejected(message) => PyValueError::new_err(message),
        Error::Memory(_) => PyMemoryError::new_err(error.to_string()),
        error => PyRuntimeError::new_err(error.to_string()),
    }
}

/// A weight, coefficient, bound or cost. It comes from an `int` or from decimal text, and becomes an `int` if it is
/// whole and a `decimal.Decimal` otherwise.
///
/// Large integers are converted through hexadecimal text, for which Python has no limit on digits.
pub struct Number(pub Decimal);

impl FromPyObject<'_, '_> for Number {
    type Error = PyErr;

    fn extract(object: Borrowed<PyAny>) -> PyResult<Self> {
        if !object.is_instance_of::<PyInt>() {
            let text: &str = object.extract()?;
            return text.parse().map(Self).map_err(|error| PyValueError::new_err(format!("{text}: {error}")));
        }
        if let Ok(small) = object.extract::<i64>() {
            return Ok(Self(small.into()));
        }
        let digits: String = object.call_method1("__format__", ("x",))?.extract()?;
        let large =
            Int::from_str_radix(&digits, 16).map_err(|error| PyValueError::new_err(error.to_string()))?;
        Ok(Self(large.into()))
    }
}

impl<'py> IntoPyObject<'py> for Number {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let Ok(whole) = Int::try_from(&self.0) else {
            return py.import("decimal")?.getattr("Decimal")?.call1((self.0.to_string(),));
        };
        match i64::try_from(&whole) {
            Ok(small) => Ok(small.into_pyobject(py)?.into_any()),
            Err(_) => py.get_type::<PyInt>().call1((format!("{whole:x}"), 16)),
        }
    }
}

pub fn terms(terms: Vec<(Number, i32)>) -> impl Iterator<Item = (Decimal, i32)> {
    terms.into_iter().map(|(coefficient, literal)| (coefficient.0, literal))
}

/// The terms, the relation and the bound of a linear constraint.
pub type Row = (Vec<(Number, i32)>, String, Number);

pub fn row(row: Row) -> PyResult<(impl Iterator<Item = (Decimal, i32)>, Relation, Decimal)> {
    Ok((terms(row.0), relation(&row.1)?, row.2.0))
}

fn relation(symbol: &str) -> PyResult<Relation> {
    match symbol {
        ">=" => Ok(Relation::AtLeast),
        "<=" => Ok(Relation::AtMost),
        "=" | "==" => Ok(Relation::Equal),
        "!=" => Ok(Relation::NotEqual),
        _ => Err(PyValueError::new_err(format!("the relation is {symbol:?}, not one of >=, <=, == and !="))),
    }
}

/// The settings that last as long as a solver.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    threads: Option<i64>,
    memory_limit: Option<i64>,
    deterministic: bool,
    anytime: bool,
    seed: u64,
    presolve: bool,
    strategies: Vec<String>,
    planner: Option<std::path::PathBuf>,
    shrink_limit: Option<f64>,
}

impl Settings {
    pub fn options(self) -> PyResult<Options> {
        let strategies: Result<Vec<_>, _> = self.strategies.iter().map(|name| name.parse()).collect();
        let mut options = Options::new().anytime(self.anytime).seed(self.seed).presolve(self.presolve);
        if let Some(threads) = self.threads {
            let range = 1..=Options::MAX_THREADS as i64;
            let refusal = || PyValueError::new_err(format!("threads must be from 1 to {}", range.end()));
            options =
                options.threads(range.contains(&threads).then_some(threads as usize).ok_or_else(refusal)?);
        }
        if let Some(megabytes) = self.memory_limit {
            let refusal = || PyValueError::new_err("memory_limit must be positive");
            options =
                options.memory_limit((megabytes > 0).then_some(megabytes as usize).ok_or_else(refusal)?);
        }
        if let Some(seconds) = self.shrink_limit {
            options = options.shrink_limit(duration("shrink_limit", seconds)?);
        }
        if let Some(path) = self.planner {
            options = options.planner(Planner::read(path).map_err(exception)?);
        }
        Ok(options.deterministic(self.deterministic).strategies(strategies.map_err(exception)?))
    }
}

/// `options` with a time limit of `seconds`, if that is given.
pub fn with_time_limit(options: &Options, seconds: Option<f64>) -> PyResult<Options> {
    seconds.map_or(Ok(options.clone()), |seconds| {
        Ok(options.clone().time_limit(duration("time_limit", seconds)?))
    })
}

/// `options` for an enumeration that stops after `limit` results, if that is given.
pub fn with_limit(options: Options, limit: Option<i64>) -> PyResult<Options> {
    let Some(limit) = limit else { return Ok(options) };
    Ok(options.limit(positive("limit", limit)?))
}

/// The `value` of the argument `name`, which must be positive.
pub fn positive(name: &str, value: i64) -> PyResult<NonZeroU64> {
    let value = u64::try_from(value).ok().and_then(NonZeroU64::new);
    value.ok_or_else(|| PyValueError::new_err(format!("{name} must be positive")))
}

fn duration(name: &str, seconds: f64) -> PyResult<Duration> {
    if seconds >= 0.0 {
        return Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
    }
    Err(PyValueError::new_err(format!("{name} must be a number of seconds")))
}

/// The fields of `posse.Result` in their order, except `names`.
#[derive(IntoPyObject)]
pub struct Answer(
    &'static str,
    Option<Number>,
    Option<Number>,
    Option<Number>,
    Option<Vec<i32>>,
    Vec<usize>,
    Vec<String>,
    Vec<i32>,
    Vec<Number>,
    Option<Vec<(String, Number)>>,
    Vec<StepFields>,
    Option<String>,
);

/// The fields of `posse.Step` in their order.
#[derive(IntoPyObject)]
pub struct StepFields(f64, Option<Number>, Option<Number>, String);

impl From<&Step> for StepFields {
    fn from(step: &Step) -> Self {
        let Step { time, cost, bound, worker, .. } = step.clone();
        Self(time.as_secs_f64(), cost.map(Number), bound.map(Number), worker)
    }
}

impl Answer {
    /// The answer for a single `model`, such as an intermediate solution, one of the k best, or a Pareto point. If the
    /// model has no cost, there is nothing to optimise, so the status is "satisfiable" whatever `status` says.
    pub fn of_point(model: &Model, status: Status) -> Self {
        let (mut outcome, cost) = (Outcome::default(), model.costs().into_iter().next());
        outcome.status = if cost.is_some() { status } else { Status::Satisfiable };
        (outcome.cost, outcome.model) = (cost, Some(model.clone()));
        outcome.into()
    }
}

pub fn status(status: Status) -> &'static str {
    match status {
        Status::Optimum => "optimum",
        Status::Satisfiable => "satisfiable",
        Status::Unsatisfiable => "unsatisfiable",
        _ => "unknown",
    }
}

impl From<Outcome> for Answer {
    fn from(outcome: Outcome) -> Self {
        let model = outcome.model.as_ref();
        let preferences = model.and_then(Model::violated_preferences).unwrap_or_default();
        Self(
            status(outcome.status),
            outcome.cost.map(Number),
            outcome.progress.lower_bound.map(Number),
            outcome.progress.upper_bound.map(Number),
            model.map(|model| model.numbers().collect()),
            model.iter().flat_map(|model| model.violated()).collect(),
            preferences.into_iter().map(String::from).collect(),
            outcome.failed_assumptions,
            model.iter().flat_map(|model| model.costs()).map(Number).collect(),
            model
                .and_then(Model::integers)
                .map(|all| all.map(|(name, value)| (name.into(), Number(value))).collect()),
            outcome.history.iter().map(StepFields::from).collect(),
            outcome.proof_error,
        )
    }
}
