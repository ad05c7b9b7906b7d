//! The instance as weighted clauses over the search variables.

use posse_problem::{Body, Clauses, Lit};

use super::{HARD, Weight};
use crate::exchange::Query;

/// Hard and soft clauses in one list.
pub(crate) struct WeightedClauses {
    pub(crate) vars: usize,
    pub(crate) clauses: Clauses,
    /// The weight of each clause, which is [`HARD`] for a hard one.
    pub(crate) weights: Vec<Weight>,
    /// The sum of the soft weights plus one. It exceeds every cost, and is less than [`HARD`].
    pub(crate) top: Weight,
}

impl WeightedClauses {
    /// Fails, with the reason, unless `query` asks for one optimum of clauses whose weights fit a machine word.
    pub(crate) fn new(query: &Query) -> Result<Self, &'static str> {
        const HAS_LINEARS: &str = "it takes no linear constraints";
        let instance = &query.instance;
        if query.listing.is_some() {
            return Err("it keeps only one of the optimal solutions");
        }
        if !instance.linears().is_empty() {
            return Err(HAS_LINEARS);
        }
        let total = instance.total_weight();
        let total = i64::try_from(total).map_err(|_| "the weights add up to more than 63 bits")?;
        let mut clauses = instance.clauses().clone();
        let mut weights = vec![HARD; clauses.len()];
        for soft in instance.softs() {
            match instance.body(soft) {
                Body::Literal => clauses.push(&[!soft.blocker]),
                Body::Clause(clause) => clauses.push(clause),
                Body::Linears(_) => return Err(HAS_LINEARS),
            }
            weights.push(Weight::try_from(&soft.weight).expect("the total fits"));
        }
        Ok(Self { vars: instance.search_vars(), clauses, weights, top: total as Weight + 1 })
    }

    /// Each clause with its weight.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&[Lit], Weight)> {
        self.clauses.iter().zip(self.weights.iter().copied())
    }
}
