//! Adding many constraints in one call. If one is refused, none is added.

use std::sync::Arc;

use super::edit::{exact, refusal};
use crate::{Decimal, Error, Problem, Relation};

impl Problem {
    /// Requires each of the `clauses`.
    pub fn add_clauses(&mut self, clauses: &[impl AsRef<[i32]>]) -> Result<(), Error> {
        self.prepare_for(clauses.iter().flat_map(AsRef::as_ref).copied(), false)?;
        clauses.iter().try_for_each(|clause| self.add_clause(clause.as_ref()))
    }

    /// Adds each clause with its weight, and returns their positions.
    pub fn add_soft_clauses(
        &mut self,
        clauses: &[(impl AsRef<[i32]>, impl Into<Decimal> + Clone)],
    ) -> Result<Vec<usize>, Error> {
        self.prepare_for(clauses.iter().flat_map(|(clause, _)| clause.as_ref()).copied(), true)?;
        clauses.iter().map(|(clause, weight)| self.add_soft_clause(clause.as_ref(), weight.clone())).collect()
    }

    /// Requires each of the `rows`: terms, a relation and a bound, as in [`Problem::add_linear`].
    pub fn add_linears<T: IntoIterator<Item = (C, i32)>, C: Into<Decimal>>(
        &mut self,
        rows: impl IntoIterator<Item = (T, Relation, impl Into<Decimal>)>,
    ) -> Result<(), Error> {
        let rows: Vec<_> =
            rows.into_iter().map(|(terms, relation, bound)| (exact(terms), relation, bound)).collect();
        self.prepare_for(rows.iter().flat_map(|(terms, ..)| terms).map(|&(_, literal)| literal), false)?;
        rows.into_iter().try_for_each(|(terms, relation, bound)| self.add_linear(terms, relation, bound))
    }

    fn prepare_for(&mut self, literals: impl Iterator<Item = i32>, are_soft: bool) -> Result<(), Error> {
        let literals: Vec<_> = literals.collect();
        // This does not go through `edit`, so that an incremental solver keeps its normal form if only hard clauses follow.
        Arc::make_mut(&mut self.stated).prepare_for(&literals, are_soft).map_err(refusal)
    }
}
