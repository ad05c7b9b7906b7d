//! The instance as weighted clauses over the search variables.

use posse_problem::{Body, Clauses, Int, Lit};

use super::{HARD, Weight};
use crate::{Flow, Halt, Worker};

/// Propagation has no watches, so its time is quadratic in the length of a clause.
const LONGEST_CLAUSE: usize = 2000;
/// Each node takes a pass over the variables, so on more the search would not even reach a leaf.
const MOST_VARS: usize = 150_000;

/// Hard and soft clauses alike.
pub(super) struct Input {
    pub(super) vars: usize,
    pub(super) clauses: Clauses,
    pub(super) weights: Vec<Weight>,
    /// More than any solution costs, and less than [`HARD`].
    pub(super) ceiling: Weight,
}

impl Input {
    /// Declines what is not clauses with weights that fit a machine word.
    pub(super) fn new(worker: &Worker) -> Flow<Self> {
        let instance = worker.instance();
        let declined = |reason: &str| Halt::Declined(reason.into());
        let soft_lengths = instance.softs().iter().map(|soft| match instance.body(soft) {
            Body::Clause(clause) => clause.len(),
            Body::Literal | Body::Linears(_) => 1,
        });
        if instance.clauses().iter().map(<[_]>::len).chain(soft_lengths).any(|len| len > LONGEST_CLAUSE) {
            return Err(declined("a clause is too long for its look-ahead"));
        }
        if instance.search_vars() > MOST_VARS {
            return Err(declined("there are too many variables for its look-ahead"));
        }
        if worker.query().listing.is_some() {
            return Err(declined("it keeps only one of the optimal solutions"));
        }
        if !instance.linears().is_empty() {
            return Err(declined("it takes no linear constraints"));
        }
        let total: Int = instance.softs().iter().map(|soft| &soft.weight).sum();
        let total = i64::try_from(total).map_err(|_| declined("the weights add up to more than 63 bits"))?;
        let mut clauses = instance.clauses().clone();
        let mut weights = vec![HARD; clauses.len()];
        for soft in instance.softs() {
            match instance.body(soft) {
                Body::Literal => clauses.push(&[!soft.blocker]),
                Body::Clause(clause) => clauses.push(clause),
                Body::Linears(_) => return Err(declined("it takes no linear constraints")),
            }
            weights.push(Weight::try_from(&soft.weight).expect("the total fits"));
        }
        Ok(Self { vars: instance.search_vars(), clauses, weights, ceiling: total as Weight + 1 })
    }

    /// Each clause with its weight.
    pub(super) fn iter(&self) -> impl Iterator<Item = (&[Lit], Weight)> {
        self.clauses.iter().zip(self.weights.iter().copied())
    }
}
