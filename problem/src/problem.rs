//! The problem as the user stated it, and the exact evaluation that every reported model must pass.

use serde::{Deserialize, Serialize};

use crate::decimal::power_of_ten;
use crate::sum::DecimalSum;
use crate::{
    Assignment, Clauses, Column, Constraint, Criterion, Decimal, DeclaredNames, Implication, Int, Ints, Lit,
    Origins, Statements, Sum, Variables,
};

/// Whether lower or higher values of an objective are better.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub enum Sense {
    /// `min:`
    Minimise,
    /// `max:`
    Maximise,
}

impl Sense {
    /// `value`, negated if the objective is maximised. This converts to a cost to minimise, and back.
    pub fn minimised<T: std::ops::Neg<Output = T>>(self, value: T) -> T {
        match self {
            Self::Minimise => value,
            Self::Maximise => -value,
        }
    }
}

/// The objective function of an OPB file.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Objective {
    /// Whether to minimise or to maximise.
    pub sense: Sense,
    /// The function.
    pub sum: Sum,
}

/// A problem with nothing simplified away. It has soft constraints or an objective, never both.
///
/// Weights, the objective and the top are stored as whole numbers of *cost units*, each `10^-cost_places`.
/// [`Problem::decimal`] gives the number that the user sees.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
pub struct Problem {
    /// What the user calls each variable.
    pub variables: Variables,
    /// Present if the variables are numbered, but called `x1`, `x2` and so on, as an OPB header declares them.
    pub declared_names: Option<DeclaredNames>,
    /// The variables of an LP or MPS file. The variables above are then their bits.
    pub columns: Option<Vec<Column>>,
    /// The variables on which a listing is projected, as positive literals without repeats. OPB has them on its `preserved:` line.
    pub preserved: Option<Vec<Lit>>,
    /// Whether it only asks for a model, so that there is no cost to report.
    pub is_decision: bool,
    /// Clauses that must hold.
    pub hard_clauses: Clauses,
    /// Constraints that must hold.
    pub hard_constraints: Vec<Constraint>,
    /// Reified constraints that must hold.
    pub implications: Vec<Implication>,
    /// The order, the lines and the names of the hard constraints.
    pub origins: Origins,
    /// Clauses that may be violated, at a cost.
    pub soft_clauses: Clauses,
    /// The weight of each soft clause. A negative one is a reward for violating it.
    pub soft_weights: Ints,
    /// How the hard and the soft clauses alternate in the file.
    pub clause_order: crate::ClauseOrder,
    /// Constraints that may be violated, each with its weight.
    pub soft_constraints: Vec<(Int, Constraint)>,
    /// The function to optimise. If several were stated, it is the one that combines them.
    pub objective: Option<Objective>,
    /// The objectives that were stated, if there are several.
    pub criteria: Vec<Criterion>,
    /// What a `.pref` file says about formulas.
    pub statements: Statements,
    /// A model must cost less than this.
    pub top: Option<Int>,
    /// Whether a model is optimal as soon as no other violates a strict subset of what it violates.
    pub subset: bool,
    /// The most decimal places that any weight, objective coefficient or top has had.
    pub cost_places: u32,
}

/// Why an assignment is not a model. Positions count from 1, in the order of the file.
#[derive(Clone, PartialEq, Eq, Debug, thiserror::Error)]
pub enum Infeasible {
    /// A hard clause is false.
    #[error("hard clause {0} is violated")]
    Clause(usize),
    /// A hard constraint is false.
    #[error("hard constraint {0} is violated")]
    Constraint(usize),
    /// A reified constraint is false.
    #[error("reified constraint {0} is violated")]
    Implication(usize),
    /// A required formula is false.
    #[error("`require` statement {0} is violated")]
    Requirement(usize),
    /// The cost reaches the top.
    #[error("the cost {0} is not below the top")]
    Top(Decimal),
}

impl Problem {
    /// The value of so many cost `units`.
    pub fn decimal(&self, units: Int) -> Decimal {
        Decimal::from_units(units, self.cost_places)
    }

    /// The inverse of [`Problem::decimal`], for a number with at most `cost_places` decimal places.
    /// Every cost and bound of this problem is such a number, also one from before an edit.
    pub fn units(&self, cost: Decimal) -> Int {
        cost.into_units(self.cost_places)
    }

    /// Converts `cost` to cost units. If it has more than `cost_places` decimal places, all stored costs are
    /// rescaled first.
    #[inline]
    pub(crate) fn rescale_for(&mut self, cost: Decimal) -> Int {
        if cost.places() > self.cost_places {
            self.raise_cost_places(cost.places());
        }
        cost.into_units(self.cost_places)
    }

    /// Makes `sum` the objective, in place of any other.
    pub(crate) fn replace_objective(&mut self, sense: Sense, sum: DecimalSum) {
        if sum.places() > self.cost_places {
            self.raise_cost_places(sum.places());
        }
        self.criteria.clear();
        self.objective = Some(Objective { sense, sum: sum.into_units(self.cost_places) });
    }

    #[cold]
    fn raise_cost_places(&mut self, places: u32) {
        let factor = power_of_ten(places - self.cost_places);
        self.cost_places = places;
        self.soft_weights.scale(&factor);
        if let Some(objective) = &mut self.objective {
            objective.sum.scale(&factor);
        }
        let of_constraints = self.soft_constraints.iter_mut().map(|(weight, _)| weight);
        let of_statements = self.statements.costs.iter_mut().map(|(weight, _)| weight);
        for cost in of_constraints.chain(of_statements).chain(&mut self.top) {
            *cost *= &factor;
        }
    }

    /// The cost of `assignment` in cost units and with the file's own sign, if it is a model.
    pub fn evaluate(&self, assignment: &Assignment) -> Result<Int, Infeasible> {
        let Statements { formulas, requirements, .. } = &self.statements;
        check_all(self.hard_clauses.iter(), |clause| assignment.satisfies(clause), Infeasible::Clause)?;
        check_all(&self.hard_constraints, |hard| hard.holds(assignment), Infeasible::Constraint)?;
        check_all(&self.implications, |hard| hard.holds(assignment), Infeasible::Implication)?;
        check_all(requirements, |&formula| formulas.holds(formula, assignment), Infeasible::Requirement)?;
        let cost = self.cost(assignment);
        match &self.top {
            Some(top) if cost >= *top => Err(Infeasible::Top(self.decimal(cost))),
            _ => Ok(cost),
        }
    }

    /// The same cost, whether or not `assignment` is a model.
    pub fn cost(&self, assignment: &Assignment) -> Int {
        let weights = self.violated(assignment).map(|index| self.soft_weight(index));
        weights.chain(self.objective.iter().map(|objective| objective.sum.value(assignment))).sum()
    }

    /// The positions, from 0, of what `assignment` violates among the soft clauses, then the soft
    /// constraints, then the `cost` statements.
    pub fn violated<'a>(&'a self, assignment: &'a Assignment) -> impl Iterator<Item = usize> + 'a {
        let clauses = self.soft_clauses.iter().map(|clause| assignment.satisfies(clause));
        let constraints = self.soft_constraints.iter().map(|(_, soft)| soft.holds(assignment));
        let Statements { formulas, costs, .. } = &self.statements;
        let costs = costs.iter().map(|&(_, formula)| !formulas.holds(formula, assignment));
        clauses
            .chain(constraints)
            .chain(costs)
            .enumerate()
            .filter(|(_, holds)| !holds)
            .map(|(index, _)| index)
    }

    /// The names of the preferences that `assignment` does not satisfy, in the order of the file.
    pub fn violated_preferences(&self, assignment: &Assignment) -> Vec<&str> {
        let Statements { formulas, preferences, .. } = &self.statements;
        let violated =
            preferences.iter().filter(|preference| !formulas.holds(preference.formula, assignment));
        violated.map(|preference| &*preference.name).collect()
    }

    /// The names of the variables 1, 2 and so on, if they have names.
    pub fn names(&self) -> Option<Box<dyn ExactSizeIterator<Item = &str> + Send + '_>> {
        match (&self.variables, &self.declared_names) {
            (Variables::Named(names), _) => Some(Box::new(names.iter().map(AsRef::as_ref))),
            (Variables::Numbered { highest, .. }, Some(names)) => Some(Box::new(names.up_to(*highest))),
            (Variables::Numbered { .. }, None) => None,
        }
    }

    /// Whether it has hard constraints that are not stated as clauses or formulas.
    pub(crate) fn has_hard_sums(&self) -> bool {
        !self.hard_constraints.is_empty() || !self.implications.is_empty()
    }

    /// Whether some soft constraint has a negative weight.
    pub(crate) fn has_negative_weights(&self) -> bool {
        (0..self.softs()).any(|index| self.soft_weight(index) < Int::ZERO)
    }

    /// Whether it has `prefer` statements.
    pub fn has_named_preferences(&self) -> bool {
        !self.statements.preferences.is_empty()
    }

    /// Whether a model has a cost to report. Decision problems and preferences alone have none.
    pub fn has_costs(&self) -> bool {
        !self.is_decision && (!self.has_named_preferences() || self.softs() > 0 || self.objective.is_some())
    }

    /// Whether optimality is defined by preferences or set inclusion, and not by cost alone.
    pub fn is_qualitative(&self) -> bool {
        self.subset || self.has_named_preferences()
    }

    /// The number of soft constraints of all kinds.
    pub fn softs(&self) -> usize {
        self.soft_clauses.len() + self.soft_constraints.len() + self.statements.costs.len()
    }

    /// Whether to minimise or to maximise.
    pub fn sense(&self) -> Sense {
        self.objective.as_ref().map_or(Sense::Minimise, |objective| objective.sense)
    }

    /// Appends a soft clause.
    pub(crate) fn push_soft(&mut self, weight: Int, clause: &[Lit]) {
        self.clause_order.note_soft(self.soft_clauses.len(), self.hard_clauses.len());
        self.soft_weights.push(weight);
        self.soft_clauses.push(clause);
    }

    /// The soft clauses with their weights.
    pub(crate) fn weighted_clauses(&self) -> impl Iterator<Item = (Int, &[Lit])> {
        self.soft_weights.iter().zip(self.soft_clauses.iter())
    }

    /// The weight of the soft constraint at `index`, in the order of [`Problem::violated`].
    pub(crate) fn soft_weight(&self, index: usize) -> Int {
        match index.checked_sub(self.soft_clauses.len()) {
            None => self.soft_weights.get(index),
            Some(index) => match index.checked_sub(self.soft_constraints.len()) {
                None => self.soft_constraints[index].0.clone(),
                Some(index) => self.statements.costs[index].0.clone(),
            },
        }
    }
}

/// Fails with the position, from 1, of the first of `constraints` that does not hold.
fn check_all<T>(
    constraints: impl IntoIterator<Item = T>,
    holds: impl Fn(T) -> bool,
    violation: fn(usize) -> Infeasible,
) -> Result<(), Infeasible> {
    let index = constraints.into_iter().position(|constraint| !holds(constraint));
    index.map_or(Ok(()), |index| Err(violation(index + 1)))
}
