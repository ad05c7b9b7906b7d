//! Normalising a problem as it grows, for an incremental solver that keeps its SAT solver between calls.

use std::mem::take;

use super::hard::HardConstraints;
use crate::lit::negated;
use crate::{Assignment, Clauses, Constraint, Implication, Int, Linear, Lit, Problem, Term, Var};

/// Translates what has been added to a problem since the last update.
///
/// The solver makes variables of its own in between, so the user's variables have other numbers there.
#[derive(Default)]
pub struct IncrementalNormaliser {
    hard: HardConstraints,
    /// The solver's variable for each of the user's.
    vars: Vec<Var>,
    /// For each soft constraint, a literal that is true if it is violated. With a positive weight, minimising
    /// makes it false otherwise. With a negative weight it does not, so the literal is defined in both directions.
    blockers: Vec<Lit>,
    /// For each soft clause and linear constraint, whether its blocker is defined in both directions.
    is_equivalence: Vec<bool>,
    translated_clauses: usize,
    translated_constraints: usize,
    translated_implications: usize,
    has_translated_statements: bool,
}

/// What the solver must add after an update.
pub struct Increment {
    /// How many variables it must have.
    pub vars: usize,
    /// New hard clauses.
    pub clauses: Clauses,
    /// New hard linear constraints.
    pub linears: Vec<Linear>,
    /// The whole cost to minimise, as positive weights on distinct variables.
    pub objective: Vec<Term>,
    /// The constant part of the cost.
    pub offset: Int,
}

impl IncrementalNormaliser {
    /// Translates what is new in `problem`, for a solver that has `vars` variables. That is 0 in the first call.
    pub fn update(&mut self, problem: &Problem, vars: usize) -> Increment {
        self.hard.vars = vars;
        while self.vars.len() < problem.variables.count() {
            self.vars.push(self.hard.new_lit().var());
        }
        self.add_new_hard(problem);
        self.add_new_soft(problem);
        if !std::mem::replace(&mut self.has_translated_statements, true) {
            self.add_statements(problem);
        }
        self.add_new_implications(problem);
        let (objective, offset) = Term::merge(self.costs(problem));
        let (clauses, linears) = (take(&mut self.hard.clauses), take(&mut self.hard.linears));
        Increment { vars: self.hard.vars, clauses, linears, objective, offset }
    }

    /// The solver's literal for one of the user's.
    pub fn lit(&self, lit: Lit) -> Lit {
        self.vars[lit.var().index()].lit(lit.is_positive())
    }

    /// The user's literal for one of the solver's, if it stands for one.
    pub fn user_lit(&self, lit: Lit) -> Option<Lit> {
        Some(Var::new(self.vars.binary_search(&lit.var()).ok()?).lit(lit.is_positive()))
    }

    /// The user's variables, in a model of the solver.
    pub fn model(&self, mut holds: impl FnMut(Lit) -> bool) -> Assignment {
        self.vars.iter().map(|var| holds(var.positive())).collect()
    }

    fn add_new_hard(&mut self, problem: &Problem) {
        let mut clause = Vec::new();
        for index in self.translated_clauses..problem.hard_clauses.len() {
            clause.clear();
            clause.extend(problem.hard_clauses[index].iter().map(|&lit| self.lit(lit)));
            self.hard.require_clause(&clause);
        }
        for constraint in &problem.hard_constraints[self.translated_constraints..] {
            self.hard.require_constraint(&self.translated(constraint));
        }
        (self.translated_clauses, self.translated_constraints) =
            (problem.hard_clauses.len(), problem.hard_constraints.len());
    }

    fn add_new_implications(&mut self, problem: &Problem) {
        for Implication { conditions, constraint } in &problem.implications[self.translated_implications..] {
            let exceptions = negated(&self.lits(conditions));
            for linear in self.hard.linearise(&self.translated(constraint)) {
                self.hard.require(linear.unless_any(&exceptions));
            }
        }
        self.translated_implications = problem.implications.len();
    }

    /// Gives a blocker to each new soft constraint, and a new one to each whose weight has become negative. The old
    /// one then has no cost, so it constrains nothing.
    fn add_new_soft(&mut self, problem: &Problem) {
        for position in 0..problem.soft_clauses.len() + problem.soft_constraints.len() {
            let is_negative = problem.soft_weight(position) < Int::ZERO;
            match self.is_equivalence.get(position) {
                None => {
                    let blocker = self.new_blocker(problem, position, is_negative);
                    self.blockers.push(blocker);
                    self.is_equivalence.push(is_negative);
                }
                Some(false) if is_negative => {
                    self.blockers[position] = self.new_blocker(problem, position, true);
                    self.is_equivalence[position] = true;
                }
                Some(_) => {}
            }
        }
    }

    fn new_blocker(&mut self, problem: &Problem, position: usize, is_equivalence: bool) -> Lit {
        let Some(index) = position.checked_sub(problem.soft_clauses.len()) else {
            let mut clause = self.lits(&problem.soft_clauses[position]);
            if is_equivalence {
                return self.hard.define_all(&negated(&clause));
            }
            let blocker = if let [only] = clause[..] { !only } else { self.hard.new_lit() };
            clause.push(blocker);
            self.hard.require_clause(&clause);
            return blocker;
        };
        let linears = self.hard.linearise(&self.translated(&problem.soft_constraints[index].1));
        if is_equivalence {
            return !self.hard.define_conjunction(&linears);
        }
        let blocker = self.hard.new_lit();
        for linear in linears {
            self.hard.require(linear.unless(blocker));
        }
        blocker
    }

    /// Only files have statements, so they are added in the first update, in which the solver's variables still have
    /// the user's numbers.
    fn add_statements(&mut self, problem: &Problem) {
        self.hard.require_implications_and_formulas(problem);
        self.translated_implications = problem.implications.len();
        let formulas = &problem.statements.formulas;
        for &(_, formula) in &problem.statements.costs {
            self.blockers.push(self.hard.define_formula(formulas, formula));
        }
    }

    fn costs(&mut self, problem: &Problem) -> Vec<Term> {
        let charge = |(position, &lit)| Term { weight: problem.soft_weight(position), lit };
        let mut terms: Vec<_> = self.blockers.iter().enumerate().map(charge).collect();
        for (coefficient, factors) in problem.objective.iter().flat_map(|objective| objective.sum.terms()) {
            let weight = problem.sense().minimised(coefficient);
            let factors = self.lits(factors);
            terms.push(Term { weight, lit: self.hard.define_all(&factors) });
        }
        terms
    }

    /// `constraint` on the solver's variables.
    fn translated(&self, constraint: &Constraint) -> Constraint {
        let mut constraint = constraint.clone();
        for lit in constraint.sum.lits_mut() {
            *lit = self.lit(*lit);
        }
        constraint
    }

    fn lits(&self, lits: &[Lit]) -> Vec<Lit> {
        lits.iter().map(|&lit| self.lit(lit)).collect()
    }
}
