//! Small proofs about the few constraints around one variable, for gate detection.
//!
//! Each query has its own handful of constraints, so it propagates by scanning them all. Setting up watches
//! or counters, as the other propagators do, would cost more than the query.

use posse_problem::{Lit, Var};

use crate::flip::Formula;

/// A refutation gives up after this many passes over its constraints.
const MAX_PASSES: usize = 64;

/// A DPLL search with a small budget.
pub struct LocalRefuter<'f> {
    formula: &'f Formula,
    is_false: Vec<bool>,
    falsified: Vec<Lit>,
    passes_left: usize,
}

/// What a pass over the constraints finds.
enum PassResult {
    Conflict,
    Propagated,
    /// Nothing propagates. The literal is unassigned, and occurs in a constraint that is not satisfied yet.
    Branch(Lit),
    Model,
}

impl<'f> LocalRefuter<'f> {
    pub fn new(formula: &'f Formula) -> Self {
        Self { formula, is_false: vec![false; 2 * formula.vars()], falsified: Vec::new(), passes_left: 0 }
    }

    /// Whether it can show that `constraints` are unsatisfiable without their literals of `var`.
    pub fn refutes(&mut self, constraints: &[usize], var: Var, work: &mut usize) -> bool {
        self.passes_left = MAX_PASSES;
        self.falsify(var.negative());
        let is_refuted = self.refutes_without(var.positive(), constraints, work);
        self.backtrack(0);
        is_refuted
    }

    /// Keeps those of `constraints` that are certain to be satisfied whenever `definition` forces `output`.
    pub fn retain_implied(
        &mut self,
        definition: usize,
        output: Lit,
        constraints: &mut Vec<usize>,
        work: &mut usize,
    ) {
        let formula = self.formula;
        for (lit, coefficient) in formula.terms_of(definition) {
            if lit != output && coefficient >= formula.degree(definition) {
                self.falsify(lit);
            }
        }
        constraints.retain(|&constraint| {
            *work += formula.lits(constraint).len();
            let true_terms = formula.terms_of(constraint).filter(|term| self.is_false[(!term.0).index()]);
            true_terms.map(|term| term.1).sum::<i64>() >= formula.degree(constraint)
        });
        self.backtrack(0);
    }

    /// Whether it can show that `constraints` are unsatisfiable if `lit` is false.
    fn refutes_without(&mut self, lit: Lit, constraints: &[usize], work: &mut usize) -> bool {
        let level = self.falsified.len();
        self.falsify(lit);
        let is_refuted = loop {
            if self.passes_left == 0 {
                break false;
            }
            self.passes_left -= 1;
            match self.pass(constraints, work) {
                PassResult::Propagated => {}
                PassResult::Conflict => break true,
                PassResult::Branch(lit) if self.refutes_without(!lit, constraints, work) => self.falsify(lit),
                PassResult::Branch(_) | PassResult::Model => break false,
            }
        };
        self.backtrack(level);
        is_refuted
    }

    fn pass(&mut self, constraints: &[usize], work: &mut usize) -> PassResult {
        let (formula, level, mut result) = (self.formula, self.falsified.len(), PassResult::Model);
        for &constraint in constraints {
            *work += 3 * formula.lits(constraint).len();
            let (mut slack, mut shortfall) = (-formula.degree(constraint), formula.degree(constraint));
            for (lit, coefficient) in formula.terms_of(constraint) {
                if !self.is_false[lit.index()] {
                    slack += coefficient;
                    shortfall -= if self.is_false[(!lit).index()] { coefficient } else { 0 };
                }
            }
            if slack < 0 {
                return PassResult::Conflict;
            }
            for (lit, coefficient) in formula.terms_of(constraint).take_while(|_| shortfall > 0) {
                if self.is_false[lit.index()] || self.is_false[(!lit).index()] {
                    continue;
                }
                if coefficient <= slack {
                    result = PassResult::Branch(lit);
                    break;
                }
                self.falsify(!lit);
            }
        }
        if self.falsified.len() > level { PassResult::Propagated } else { result }
    }

    fn falsify(&mut self, lit: Lit) {
        self.is_false[lit.index()] = true;
        self.falsified.push(lit);
    }

    fn backtrack(&mut self, level: usize) {
        for lit in self.falsified.drain(level..) {
            self.is_false[lit.index()] = false;
        }
    }
}
