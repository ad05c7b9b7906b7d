//! From what the user states to what the first query needs.

use std::sync::Arc;

use posse_engine::proof::Proof;
use posse_problem::{Assignment, Instance, Problem, Statements};
use posse_strategies::exchange::Listing;
use posse_strategies::extend;

use super::certificate::Certificate;
use crate::{Error, Model, Outcome, Status};

/// A problem with its normal form.
pub(super) struct Normalised {
    /// The problem whose variables the instance has.
    pub(super) problem: Arc<Problem>,
    pub(super) instance: Arc<Instance>,
    /// The user's start, with values for all search variables.
    pub(super) start: Option<Assignment>,
    pub(super) certificate: Option<Certificate>,
}

/// The normal form of a problem that has since gained only hard clauses, on the variables that it had.
#[derive(Clone)]
pub(crate) struct EarlierNormalForm {
    pub(crate) instance: Arc<Instance>,
    /// How many hard clauses the problem had.
    pub(crate) hard_clauses: usize,
}

impl EarlierNormalForm {
    /// The normal form of `problem` as it stands.
    fn updated(mut self, problem: &Problem) -> Arc<Instance> {
        let new = self.hard_clauses..problem.hard_clauses.len();
        if !new.is_empty() {
            Arc::make_mut(&mut self.instance).require_clauses(new.map(|index| &problem.hard_clauses[index]));
        }
        self.instance
    }
}

impl Normalised {
    pub(super) fn new(
        mut problem: Arc<Problem>,
        listing: Option<Listing>,
        earlier: Option<EarlierNormalForm>,
        start: Option<&Model>,
        proof: Option<&Arc<Proof>>,
    ) -> Result<Self, Error> {
        // Models that differ only in a variable that occurs nowhere are different models.
        if listing == Some(Listing::Models) {
            Arc::make_mut(&mut problem).fill_gaps().map_err(Error::file)?;
        }
        let certificate = proof.map(|proof| Certificate::begin(proof, &problem));
        let instance = match (&certificate, earlier, listing) {
            (Some(certificate), ..) => Arc::clone(certificate.instance()),
            (None, Some(earlier), _) => earlier.updated(&problem),
            (None, None, Some(_)) => Arc::new(Instance::for_enumeration(&problem)),
            (None, None, None) => Arc::new(Instance::new(&problem)),
        };
        let extended = |start: &Model| {
            extend(&instance, &start.assignment)
                .ok_or_else(|| Error::Internal("the normal form excludes a model".into()))
        };
        let start = start.map(extended).transpose()?;
        Ok(Self { problem, instance, start, certificate })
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

/// Whether `problem` is so small that it is normalised within a few milliseconds.
pub(super) fn is_quick(problem: &Problem, listing: Option<Listing>, has_earlier_form: bool) -> bool {
    let most_items = if has_earlier_form { 200_000 } else { 20_000 };
    let soft = problem.soft_constraints.iter().map(|(_, constraint)| constraint);
    let sums = problem.hard_constraints.iter().chain(soft).map(|constraint| &constraint.sum);
    let terms: usize = sums
        .chain(problem.objective.iter().map(|objective| &objective.sum))
        .map(|sum| 1 + sum.terms().len())
        .sum();
    let literals = problem.hard_clauses.lits().len() + problem.soft_clauses.lits().len();
    // The count leaves out formulas, and the variables that a listing adds for the numbers that a problem skips.
    let is_counted =
        problem.statements == Statements::default() && problem.implications.is_empty() && listing.is_none();
    is_counted && terms + literals + problem.variables.count() <= most_items
}
