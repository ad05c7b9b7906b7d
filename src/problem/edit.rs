//! Building and changing a problem call by call.

use std::sync::Arc;

use posse_problem::{BadEdit, Lit, Objective, Ranking, Sense};

use crate::{Decimal, Error, Problem};

/// How a sum compares with its bound.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Relation {
    /// `>=`
    AtLeast,
    /// `<=`
    AtMost,
    /// `=`
    Equal,
    /// `!=`
    NotEqual,
}

impl Relation {
    fn stated(self) -> posse_problem::Relation {
        match self {
            Self::AtLeast => posse_problem::Relation::AtLeast,
            Self::AtMost => posse_problem::Relation::AtMost,
            Self::Equal => posse_problem::Relation::Equal,
            Self::NotEqual => posse_problem::Relation::NotEqual,
        }
    }
}

/// What decides first, in a problem with both preferences and costs.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
#[non_exhaustive]
pub enum Rank {
    /// An optimal model is undominated, and the cheapest of those that satisfy the same preferences.
    #[default]
    PreferencesFirst,
    /// An optimal model is cheapest, and undominated among the cheapest.
    CostFirst,
}

impl Problem {
    /// Requires that one of these literals is true.
    pub fn add_clause(&mut self, clause: &[i32]) -> Result<(), Error> {
        Arc::make_mut(&mut self.stated).add_clause(clause).map_err(refusal)
    }

    /// Requires that the sum of `terms`, each a coefficient and a literal, compares so with `bound`.
    pub fn add_linear(
        &mut self,
        terms: impl IntoIterator<Item = (impl Into<Decimal>, i32)>,
        relation: Relation,
        bound: impl Into<Decimal>,
    ) -> Result<(), Error> {
        self.edit(|problem| problem.add_linear(exact(terms), relation.stated(), bound.into()))
    }

    /// Like [`Problem::add_linear`], but the comparison must hold only if all literals in `conditions` are true.
    pub fn add_linear_if(
        &mut self,
        conditions: &[i32],
        terms: impl IntoIterator<Item = (impl Into<Decimal>, i32)>,
        relation: Relation,
        bound: impl Into<Decimal>,
    ) -> Result<(), Error> {
        self.edit(|problem| {
            problem.add_implication(conditions, exact(terms), relation.stated(), bound.into())
        })
    }

    /// Puts the hard constraints that `add` adds in the group `name`, by which an [explanation](crate::Solver::explain)
    /// knows them. A group may be added to again. Where calls are nested, the innermost counts.
    pub fn group<T>(&mut self, name: &str, add: impl FnOnce(&mut Self) -> T) -> T {
        let first = self.hard_constraints();
        let result = add(self);
        if self.hard_constraints() > first {
            let origins = &mut Arc::make_mut(&mut self.stated).origins;
            origins.has_groups = true;
            origins.name_from(first, name);
        }
        result
    }

    /// Charges `weight` unless one of these literals is true. Returns the position of the soft constraint,
    /// as [`Problem::set_weight`] and [`Model::violated`](crate::Model::violated) know it.
    pub fn add_soft_clause(&mut self, clause: &[i32], weight: impl Into<Decimal>) -> Result<usize, Error> {
        let weight = self.note_new_weight(weight.into());
        self.edit(|problem| problem.add_soft_clause(clause, weight))
    }

    /// Charges `weight` unless the sum of `terms` compares so with `bound`. Returns the position.
    pub fn add_soft_linear(
        &mut self,
        terms: impl IntoIterator<Item = (impl Into<Decimal>, i32)>,
        relation: Relation,
        bound: impl Into<Decimal>,
        weight: impl Into<Decimal>,
    ) -> Result<usize, Error> {
        let weight = self.note_new_weight(weight.into());
        self.edit(|problem| problem.add_soft_linear(exact(terms), relation.stated(), bound.into(), weight))
    }

    /// Changes the weight of the soft constraint at `position`. Zero switches it off.
    pub fn set_weight(&mut self, position: usize, weight: impl Into<Decimal>) -> Result<(), Error> {
        let weight = weight.into();
        let old = self.edit(|problem| problem.set_weight(position, weight.clone()))?;
        self.history.discounts += u64::from(weight < old);
        Ok(())
    }

    /// Asks for the least sum of `terms`, in place of all objectives so far. Coefficients may be negative.
    ///
    /// A problem has an objective or soft constraints, not both.
    pub fn minimise(
        &mut self,
        terms: impl IntoIterator<Item = (impl Into<Decimal>, i32)>,
    ) -> Result<(), Error> {
        self.set_objective(Sense::Minimise, exact(terms))
    }

    /// Like [`Problem::minimise`], for the greatest sum.
    pub fn maximise(
        &mut self,
        terms: impl IntoIterator<Item = (impl Into<Decimal>, i32)>,
    ) -> Result<(), Error> {
        self.set_objective(Sense::Maximise, exact(terms))
    }

    /// The same as [`Problem::minimise`].
    pub fn minimize(
        &mut self,
        terms: impl IntoIterator<Item = (impl Into<Decimal>, i32)>,
    ) -> Result<(), Error> {
        self.minimise(terms)
    }

    /// The same as [`Problem::maximise`].
    pub fn maximize(
        &mut self,
        terms: impl IntoIterator<Item = (impl Into<Decimal>, i32)>,
    ) -> Result<(), Error> {
        self.maximise(terms)
    }

    /// Adds an objective after those so far. In a lexicographic search it matters less than they do.
    pub fn add_objective(
        &mut self,
        sense: Sense,
        terms: impl IntoIterator<Item = (impl Into<Decimal>, i32)>,
    ) -> Result<(), Error> {
        self.history.discounts += 1;
        self.edit(|problem| problem.add_objective(sense, exact(terms)))
    }

    /// Gives a problem without costs or with one objective this `objective`, whose variables it has.
    pub(crate) fn replace_objective(&mut self, objective: Objective) {
        self.history.discounts += 1;
        self.history.other_than_clauses += 1;
        Arc::make_mut(&mut self.stated).objective = Some(objective);
    }

    /// Prefers, without a weight, that one of these literals is true. Returns the position of the preference.
    pub fn add_preference(&mut self, name: &str, clause: &[i32]) -> Result<usize, Error> {
        self.edit(|problem| problem.add_preference(name, clause))
    }

    /// Makes the preference at `higher` matter more than that at `lower`, and than all below that.
    pub fn order_preferences(&mut self, higher: usize, lower: usize) -> Result<(), Error> {
        self.edit(|problem| problem.order(higher, lower))
    }

    /// Says whether preferences or costs decide first.
    pub fn rank(&mut self, rank: Rank) {
        self.history.other_than_clauses += 1;
        Arc::make_mut(&mut self.stated).rank(match rank {
            Rank::PreferencesFirst => Ranking::PreferencesFirst,
            Rank::CostFirst => Ranking::CostFirst,
        });
    }

    /// The literals with these `numbers`, which become variables if need be.
    pub(crate) fn declare(&mut self, numbers: &[i32]) -> Result<Vec<Lit>, Error> {
        self.stated.known_lits(numbers).map_or_else(|| self.edit(|problem| problem.declare(numbers)), Ok)
    }

    /// Returns the `weight` of a new soft constraint. A negative one makes the models that violate it cheaper.
    fn note_new_weight(&mut self, weight: Decimal) -> Decimal {
        self.history.discounts += u64::from(weight.is_negative());
        weight
    }

    fn set_objective(&mut self, sense: Sense, terms: Vec<(Decimal, i32)>) -> Result<(), Error> {
        self.history.discounts += 1;
        self.edit(|problem| problem.set_objective(sense, terms))
    }

    pub(super) fn edit<T>(
        &mut self,
        change: impl FnOnce(&mut posse_problem::Problem) -> Result<T, BadEdit>,
    ) -> Result<T, Error> {
        self.history.other_than_clauses += 1;
        change(Arc::make_mut(&mut self.stated)).map_err(refusal)
    }
}

#[expect(clippy::needless_pass_by_value, reason = "it is for `map_err`")]
pub(super) fn refusal(edit: BadEdit) -> Error {
    Error::Usage(edit.to_string())
}

pub(super) fn exact(terms: impl IntoIterator<Item = (impl Into<Decimal>, i32)>) -> Vec<(Decimal, i32)> {
    terms.into_iter().map(|(coefficient, literal)| (coefficient.into(), literal)).collect()
}
