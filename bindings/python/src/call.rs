//! The arguments of a call that solves or lists.

use std::path::PathBuf;

use posse::{Error, Model, Options, Problem};
use pyo3::prelude::*;

use crate::convert::{self, Number};

/// A variable, or an integer variable of an LP or MPS file.
#[derive(FromPyObject)]
pub enum Variable {
    Number(i32),
    Name(String),
}

/// An entry of a hint or a start.
#[derive(FromPyObject)]
enum Value {
    Literal(i32),
    Named(String, Number),
}

/// The arguments of `solve`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Call {
    /// Without them, no other call follows, so the portfolio runs without the incremental solver.
    pub assumptions: Option<Vec<i32>>,
    time_limit: Option<f64>,
    gap: Option<Number>,
    target: Option<Number>,
    start: Option<Vec<Value>>,
    hint: Option<Vec<Value>>,
    pub proof: Option<PathBuf>,
    pub reports_costs: bool,
    reports_models: bool,
}

impl Call {
    /// The solver's `options` with those of this call.
    pub fn options(&self, options: &Options) -> PyResult<Options> {
        let options = convert::with_time_limit(options, self.time_limit)?.report_models(self.reports_models);
        let options = self.gap.iter().fold(options, |options, gap| options.gap(gap.0.clone()));
        Ok(self.target.iter().fold(options, |options, target| options.target(target.0.clone())))
    }

    pub fn start_and_hint(&self, problem: &Problem) -> Result<(Option<Model>, Vec<i32>), Error> {
        let start =
            self.start.as_deref().map(|values| problem.model(&literals(values, problem)?)).transpose()?;
        Ok((start, literals(self.hint.as_deref().unwrap_or_default(), problem)?))
    }
}

fn literals(values: &[Value], problem: &Problem) -> Result<Vec<i32>, Error> {
    let mut literals = Vec::new();
    for value in values {
        match value {
            Value::Literal(literal) => literals.push(*literal),
            Value::Named(name, value) => literals.extend(problem.literals_for(name, value.0.clone())?),
        }
    }
    Ok(literals)
}

/// A copy of `problem`, projected on the `variables` if they are given.
pub fn projected(problem: &Problem, variables: Option<Vec<Variable>>) -> Result<Problem, Error> {
    let mut copy = problem.clone();
    if let Some(variables) = variables {
        let numbers = |variable| match variable {
            Variable::Number(number) => Ok(vec![number]),
            Variable::Name(name) => problem.variables_called(&name),
        };
        copy.project(&variables.into_iter().map(numbers).collect::<Result<Vec<_>, _>>()?.concat())?;
    }
    Ok(copy)
}
