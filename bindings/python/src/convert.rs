//! Numbers, errors, settings and answers, between the two languages.

use std::time::Duration;

use posse::{Decimal, Error, Int, Model, Options, Outcome, Planner, Relation, Status};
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
        Error::Usage(message) => PyValueError::new_err(message),
        Error::Memory(_) => PyMemoryError::new_err(error.to_string()),
        error => PyRuntimeError::new_err(error.to_string()),
    }
}

/// An integer of any size. Large ones travel in hexadecimal, for which Python has no limit on digits.
pub struct Whole(pub Int);

impl FromPyObject<'_, '_> for Whole {
    type Error = PyErr;

    fn extract(object: Borrowed<PyAny>) -> PyResult<Self> {
        match object.extract::<i64>() {
            Ok(small) => Ok(Self(small.into())),
            Err(error) if !object.is_instance_of::<PyInt>() => Err(error),
            Err(_) => {
                let digits: String = object.call_method1("__format__", ("x",))?.extract()?;
                Int::from_str_radix(&digits, 16)
                    .map(Self)
                    .map_err(|error| PyValueError::new_err(error.to_string()))
            }
        }
    }
}

impl<'py> IntoPyObject<'py> for Whole {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        match i64::try_from(&self.0) {
            Ok(small) => Ok(small.into_pyobject(py)?.into_any()),
            Err(_) => py.get_type::<PyInt>().call1((format!("{:x}", self.0), 16)),
        }
    }
}

/// A cost or a bound: an `int` if it is whole, and a `decimal.Decimal` otherwise.
pub struct Cost(pub Decimal);

impl<'py> IntoPyObject<'py> for Cost {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        match Int::try_from(&self.0) {
            Ok(whole) => Whole(whole).into_pyobject(py),
            Err(_) => py.import("decimal")?.getattr("Decimal")?.call1((self.0.to_string(),)),
        }
    }
}

pub fn terms(terms: Vec<(Whole, i32)>) -> impl Iterator<Item = (Int, i32)> {
    terms.into_iter().map(|(coefficient, literal)| (coefficient.0, literal))
}

pub fn relation(symbol: &str) -> PyResult<Relation> {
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
        if let Some(path) = self.planner {
            options = options.planner(Planner::read(path).map_err(exception)?);
        }
        Ok(options.deterministic(self.deterministic).strategies(strategies.map_err(exception)?))
    }
}

/// `options` for a call of at most so many `seconds`.
pub fn limited(options: &Options, seconds: Option<f64>) -> PyResult<Options> {
    match seconds {
        None => Ok(options.clone()),
        Some(seconds) if seconds >= 0.0 => {
            Ok(options.clone().time_limit(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)))
        }
        Some(_) => Err(PyValueError::new_err("time_limit must be a number of seconds")),
    }
}

/// The fields of `posse.Result` in their order, but for the names.
#[derive(IntoPyObject)]
pub struct Answer(
    &'static str,
    Option<Cost>,
    Option<Cost>,
    Option<Cost>,
    Option<Vec<i32>>,
    Vec<usize>,
    Vec<String>,
    Vec<i32>,
);

impl From<Outcome> for Answer {
    fn from(outcome: Outcome) -> Self {
        let status = match outcome.status {
            Status::Optimum => "optimum",
            Status::Satisfiable => "satisfiable",
            Status::Unsatisfiable => "unsatisfiable",
            _ => "unknown",
        };
        let model = outcome.model.as_ref();
        let preferences = model.and_then(Model::violated_preferences).unwrap_or_default();
        Self(
            status,
            outcome.cost.map(Cost),
            outcome.progress.lower_bound.map(Cost),
            outcome.progress.upper_bound.map(Cost),
            model.map(|model| model.numbers().collect()),
            model.iter().flat_map(|model| model.violated()).collect(),
            preferences.into_iter().map(String::from).collect(),
            outcome.failed_assumptions,
        )
    }
}
