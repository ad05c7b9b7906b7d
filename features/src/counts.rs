//! The counts of an instance's variables and constraints, from which the work of each group is predicted.

use dashu_int::ops::BitTest;
use posse_problem::{Body, Instance, Linear};

/// About how many clauses it takes to encode one term of an at-most-one constraint.
const CLAUSES_PER_AT_MOST_ONE_TERM: usize = 3;
/// About how many clauses it takes to encode one bit of a term of any other linear constraint.
const CLAUSES_PER_BIT: usize = 12;

/// The kinds of linear constraint that the features distinguish.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LinearKind {
    /// All coefficients are one, and at most one literal may be false.
    AtMostOne,
    /// Any other constraint whose coefficients are all one.
    Cardinality,
    /// Some coefficient is greater than one.
    Knapsack,
}

impl LinearKind {
    pub fn of(linear: &Linear) -> Self {
        if linear.terms().first().is_some_and(|heaviest| !heaviest.weight.is_one()) {
            Self::Knapsack
        } else if usize::try_from(linear.degree()).is_ok_and(|degree| degree + 1 == linear.terms().len()) {
            Self::AtMostOne
        } else {
            Self::Cardinality
        }
    }
}

/// The sizes of an instance. They need no pass over its literals, so they are computed for every instance.
#[derive(Default)]
pub(crate) struct Counts {
    pub vars: usize,
    pub hard_clauses: usize,
    pub hard_linears: usize,
    pub soft_literals: usize,
    pub soft_clauses: usize,
    pub soft_linears: usize,
    /// The number of literals in hard and soft clauses.
    pub clause_lits: usize,
    /// The number of terms in hard and soft linear constraints.
    pub terms: usize,
    /// An estimate of the number of clauses that would encode the linear constraints.
    pub encoding: usize,
}

impl Counts {
    pub fn of(instance: &Instance) -> Self {
        let mut counts = Self {
            vars: instance.search_vars(),
            hard_clauses: instance.clauses().len(),
            hard_linears: instance.linears().len(),
            clause_lits: instance.clauses().lits().len(),
            ..Self::default()
        };
        counts.count_terms(instance.linears());
        for soft in instance.softs() {
            match instance.body(soft) {
                Body::Literal => counts.soft_literals += 1,
                Body::Clause(clause) => {
                    counts.soft_clauses += 1;
                    counts.clause_lits += clause.len();
                }
                Body::Linears(linears) => {
                    counts.soft_linears += 1;
                    counts.count_terms(linears);
                }
            }
        }
        counts
    }

    pub fn hards(&self) -> usize {
        self.hard_clauses + self.hard_linears
    }

    pub fn softs(&self) -> usize {
        self.soft_literals + self.soft_clauses + self.soft_linears
    }

    pub fn constraints(&self) -> usize {
        self.hards() + self.softs()
    }

    pub fn literals(&self) -> usize {
        self.clause_lits + self.terms + self.soft_literals
    }

    /// The number of steps in one pass over the instance.
    pub fn size(&self) -> usize {
        self.vars + self.constraints() + self.literals()
    }

    /// A limit on the steps of a search: as many as in `passes` passes over the instance, but at most `max`.
    pub fn step_limit(&self, passes: usize, max: usize) -> usize {
        self.size().saturating_mul(passes).min(max)
    }

    fn count_terms(&mut self, linears: &[Linear]) {
        for linear in linears {
            let length = linear.terms().len();
            let clauses_per_term = match LinearKind::of(linear) {
                LinearKind::AtMostOne => CLAUSES_PER_AT_MOST_ONE_TERM,
                LinearKind::Cardinality => CLAUSES_PER_BIT * length.max(1).ilog2() as usize,
                LinearKind::Knapsack => {
                    CLAUSES_PER_BIT * (linear.degree().bit_len() + length.ilog2() as usize)
                }
            };
            self.terms += length;
            self.encoding += length * clauses_per_term;
        }
    }
}
