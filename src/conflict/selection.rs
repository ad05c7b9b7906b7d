//! Which selector variables a set of literals switches on.

use std::ops::Range;

use posse_problem::{Lit, Problem, Var};

pub(super) struct Selection {
    /// The indices of the selector variables.
    selectors: Range<usize>,
    is_on: Vec<bool>,
}

impl Selection {
    pub(super) fn new(selectors: &Range<usize>, set: &[Lit]) -> Self {
        let mut is_on = vec![false; selectors.len()];
        for index in set.iter().map(|lit| lit.var().index()).filter(|index| selectors.contains(index)) {
            is_on[index - selectors.start] = true;
        }
        Self { selectors: selectors.clone(), is_on }
    }

    pub(super) fn is_selector(&self, lit: Lit) -> bool {
        self.selectors.contains(&lit.var().index())
    }

    /// Whether `lit` is on a selector that is not in the set, so that its constraint need not hold.
    pub(super) fn is_off(&self, lit: Lit) -> bool {
        self.is_selector(lit) && !self.is_on[lit.var().index() - self.selectors.start]
    }

    /// The negation of each selector that is not in the set.
    pub(super) fn off(&self) -> impl Iterator<Item = Lit> {
        self.selectors.clone().map(|index| Var::new(index).negative()).filter(|&lit| self.is_off(lit))
    }

    /// `problem` without the clauses and linear constraints that are switched off.
    pub(super) fn restrict(&self, problem: &Problem) -> Problem {
        let is_on = |lits: &[Lit]| !lits.iter().any(|&lit| self.is_off(lit));
        Problem {
            variables: problem.variables.clone(),
            is_decision: true,
            hard_clauses: problem.hard_clauses.iter().filter(|clause| is_on(clause)).collect(),
            hard_constraints: problem.hard_constraints.clone(),
            implications: problem.implications.iter().filter(|it| is_on(&it.conditions)).cloned().collect(),
            statements: problem.statements.clone(),
            ..Problem::default()
        }
    }
}
