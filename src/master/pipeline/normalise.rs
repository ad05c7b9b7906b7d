//! From what the user states to what the first query needs.

use std::sync::Arc;

use posse_engine::cdcl::{self, Cdcl};
use posse_engine::{Answer, ClauseSink, NoCallbacks, SatSolver};
use posse_problem::{Assignment, Instance, Problem};
use posse_strategies::exchange::Listing;

use crate::{Error, Model, Outcome, Status};

/// A problem with its normal form.
pub(super) struct Normalised {
    /// The problem whose variables the instance has.
    pub(super) problem: Arc<Problem>,
    pub(super) instance: Arc<Instance>,
    /// The user's start, with values for all search variables.
    pub(super) start: Option<Assignment>,
}

impl Normalised {
    pub(super) fn new(
        mut problem: Arc<Problem>,
        listing: Option<Listing>,
        start: Option<&Model>,
    ) -> Result<Self, Error> {
        // Models that differ only in a variable that occurs nowhere are different models.
        if listing == Some(Listing::Models) {
            Arc::make_mut(&mut problem).fill_gaps().map_err(Error::file)?;
        }
        let instance =
            if listing.is_some() { Instance::for_enumeration(&problem) } else { Instance::new(&problem) };
        let start = start.map(|start| extend(&instance, &start.assignment)).transpose()?;
        Ok(Self { problem, instance: Arc::new(instance), start })
    }
}

/// The answer of a call that gets no further than `start`, if that is a model of `problem`.
pub(super) fn outcome_of(start: &Model, problem: &Arc<Problem>) -> Result<Outcome, Error> {
    if start.problem.variables != problem.variables {
        return Err(Error::Usage("the start has other variables than the problem".into()));
    }
    let cost = problem
        .evaluate(&start.assignment)
        .map_err(|fault| Error::Rejected(format!("in the start, {fault}")))?;
    Ok(Outcome {
        status: Status::Satisfiable,
        model: Some(Model { problem: Arc::clone(problem), assignment: start.assignment.clone() }),
        cost: problem.has_costs().then(|| problem.decimal(cost)),
        ..Outcome::default()
    })
}

/// Adds to the values of the `user`'s variables those that they define.
pub(crate) fn extend(instance: &Instance, user: &Assignment) -> Result<Assignment, Error> {
    if instance.search_vars() == instance.user_vars() {
        return Ok(user.clone());
    }
    let mut solver = Cdcl::new(instance.search_vars(), cdcl::Options::default(), Box::new(NoCallbacks));
    user.lits().for_each(|lit| solver.add_clause(&[lit]));
    instance.clauses().iter().for_each(|clause| solver.add_clause(clause));
    for linear in instance.linears() {
        solver.add_linear(linear);
    }
    match solver.solve(&[], u64::MAX) {
        Answer::Sat => Ok(solver.model(instance.search_vars())),
        _ => Err(Error::Internal("the normal form excludes a model".into())),
    }
}
