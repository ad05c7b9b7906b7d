//! The normal form that all workers search.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{Assignment, Clauses, Int, Linear, Lit, Preferences, Sense, Term, Var};

/// A soft constraint, with the literal that stands for its violation.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Soft {
    /// True exactly when the constraint is violated.
    pub blocker: Lit,
    /// The cost of a violation, which is positive.
    pub weight: Int,
    pub(crate) body: BodyIndex,
}

/// Where an instance keeps the body of a soft constraint.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum BodyIndex {
    Literal,
    Clause(u32),
    Linears(Range<u32>),
}

/// The condition under which a soft constraint is satisfied.
#[derive(Clone, Copy, Debug)]
pub enum Body<'a> {
    /// That its blocker, a literal on a search variable, is false.
    Literal,
    /// That a clause of two or more literals holds.
    Clause(&'a [Lit]),
    /// That all of these hold.
    Linears(&'a [Linear]),
}

/// Hard clauses, hard linear constraints and weighted soft constraints, whose cost is minimised.
///
/// The variables come in three ranges: the user's; those that hard constraints define from the user's
/// (products, for example); and one for each soft constraint that is not a single literal. The first
/// two ranges are the *search variables*, and only they occur in constraints. No clause repeats a
/// variable, and no two soft constraints have the same blocker.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Instance {
    pub(crate) user_vars: usize,
    pub(crate) search_vars: usize,
    pub(crate) vars: usize,
    pub(crate) clauses: Clauses,
    pub(crate) linears: Vec<Linear>,
    pub(crate) softs: Vec<Soft>,
    pub(crate) soft_clauses: Clauses,
    pub(crate) soft_linears: Vec<Linear>,
    /// It is not sent to other machines, which only minimise costs.
    #[serde(skip)]
    pub(crate) preferences: Option<Preferences>,
    /// See [`Instance::projection`]. Other machines do not list.
    #[serde(skip)]
    pub(crate) projection: Option<Vec<Lit>>,
    pub(crate) cutoff: Option<Int>,
    /// The part of the problem's cost that is the same in every model.
    pub(crate) offset: Int,
    /// The number by which the problem's weights were divided.
    pub(crate) divisor: Int,
    pub(crate) sense: Sense,
}

impl Instance {
    /// An instance counts as clausal if at most this part of its literals are in linear constraints.
    pub const CLAUSAL_TERM_SHARE: f64 = 0.1;

    /// The number of variables that the user's problem has.
    pub fn user_vars(&self) -> usize {
        self.user_vars
    }

    /// The number of variables that occur in constraints.
    pub fn search_vars(&self) -> usize {
        self.search_vars
    }

    /// The number of variables that all workers have, blockers included.
    pub fn vars(&self) -> usize {
        self.vars
    }

    /// The hard clauses. One may be empty.
    pub fn clauses(&self) -> &Clauses {
        &self.clauses
    }

    /// The hard constraints that are not clauses.
    pub fn linears(&self) -> &[Linear] {
        &self.linears
    }

    /// How often literals occur in all constraints, hard and soft.
    pub fn literals(&self) -> usize {
        self.clauses.lits().len() + self.soft_clauses.lits().len() + self.terms()
    }

    /// The number of terms in linear constraints, hard and soft.
    pub fn terms(&self) -> usize {
        self.linears.iter().chain(&self.soft_linears).map(|linear| linear.terms().len()).sum()
    }

    /// Whether linear constraints are at most a small part of it.
    pub fn is_clausal(&self) -> bool {
        self.terms() as f64 <= Self::CLAUSAL_TERM_SHARE * self.literals() as f64
    }

    /// The cost of violating every soft constraint.
    pub fn total_weight(&self) -> Int {
        self.softs.iter().map(|soft| &soft.weight).sum()
    }

    /// The soft constraints.
    pub fn softs(&self) -> &[Soft] {
        &self.softs
    }

    /// The condition under which `soft` is satisfied.
    pub fn body(&self, soft: &Soft) -> Body<'_> {
        match &soft.body {
            BodyIndex::Literal => Body::Literal,
            BodyIndex::Clause(index) => Body::Clause(&self.soft_clauses[*index as usize]),
            BodyIndex::Linears(range) => {
                Body::Linears(&self.soft_linears[range.start as usize..range.end as usize])
            }
        }
    }

    /// The cost, as a sum over the blockers.
    pub fn objective(&self) -> Vec<Term> {
        self.softs.iter().map(|soft| Term { weight: soft.weight.clone(), lit: soft.blocker }).collect()
    }

    /// The preferences that define optimality, under set inclusion or from `prefer` statements.
    pub fn preferences(&self) -> Option<&Preferences> {
        self.preferences.as_ref()
    }

    /// The user's variables on which two listed models must differ.
    pub fn projection(&self) -> impl Iterator<Item = Var> + '_ {
        let all = Var::all(if self.projection.is_some() { 0 } else { self.user_vars });
        all.chain(self.projection.iter().flatten().map(|lit| lit.var()))
    }

    /// A cost that every solution must stay below.
    pub fn cutoff(&self) -> Option<&Int> {
        self.cutoff.as_ref()
    }

    /// Whether the search variables of `assignment` violate `soft`.
    pub fn violates(&self, assignment: &Assignment, soft: &Soft) -> bool {
        self.is_violated_where(soft, |lit| assignment.holds(lit))
    }

    fn is_violated_where(&self, soft: &Soft, mut holds: impl FnMut(Lit) -> bool) -> bool {
        match self.body(soft) {
            Body::Literal => holds(soft.blocker),
            Body::Clause(clause) => !clause.iter().any(|&lit| holds(lit)),
            Body::Linears(linears) => !linears.iter().all(|linear| linear.holds_where(&mut holds)),
        }
    }

    /// The weight of the soft constraints that the search variables of `assignment` violate.
    pub fn cost(&self, assignment: &Assignment) -> Int {
        self.cost_where(|lit| assignment.holds(lit))
    }

    /// Like [`Instance::cost`], where `holds` gives the value of each literal.
    pub fn cost_where(&self, mut holds: impl FnMut(Lit) -> bool) -> Int {
        self.softs
            .iter()
            .filter(|soft| self.is_violated_where(soft, &mut holds))
            .map(|soft| &soft.weight)
            .sum()
    }

    /// Whether the search variables of `assignment` satisfy the hard constraints.
    pub fn is_feasible(&self, assignment: &Assignment) -> bool {
        self.clauses.iter().all(|clause| assignment.satisfies(clause))
            && self.linears.iter().all(|linear| linear.holds(assignment))
    }

    /// The search variables of `assignment`, followed by the blockers that they determine.
    pub fn complete(&self, assignment: &Assignment) -> Assignment {
        let own_blockers = self.softs.iter().filter(|soft| !matches!(soft.body, BodyIndex::Literal));
        let search = assignment.values()[..self.search_vars].iter().copied();
        search.chain(own_blockers.map(|soft| self.violates(assignment, soft))).collect()
    }

    /// Converts a cost of this instance to the problem's cost units and sign.
    pub fn user_cost(&self, cost: &Int) -> Int {
        self.sense.minimised(self.minimised_cost(cost))
    }

    /// Converts a cost of this instance to the problem's cost units, with the sign that makes less better.
    pub fn minimised_cost(&self, cost: &Int) -> Int {
        cost * &self.divisor + &self.offset
    }

    /// How many of the problem's cost units one unit of this instance's cost stands for.
    pub fn divisor(&self) -> &Int {
        &self.divisor
    }

    /// The least cost of this instance whose [`Instance::minimised_cost`] is at least `minimised`.
    pub fn least_cost_from(&self, minimised: &Int) -> Int {
        ((minimised - &self.offset).max(Int::ZERO) + &self.divisor - Int::ONE) / &self.divisor
    }
}
