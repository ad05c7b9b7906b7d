//! One problem that can state every scalarisation, so that an incremental solver keeps what it learns among them.
//!
//! Each objective's level plus a binary number, its *margin*, must be less than its number of levels. So assumptions on
//! the bits of the margin choose any bound on it.

use std::sync::Arc;

use posse_problem::{
    Assignment, Constraint, Int, Lit, Objective, Problem, Relation, Sense, Sum, Var, Variables,
};

use super::region::Scalarisation;

pub(super) struct Scalarised {
    /// It has no objective yet.
    pub(super) problem: Arc<Problem>,
    /// The level of each objective, without products.
    levels: Vec<Sum>,
    limits: Vec<Int>,
    /// The bits of each margin, the least significant first.
    margins: Vec<Vec<Var>>,
}

impl Scalarised {
    pub(super) fn new(stated: &Problem) -> Self {
        let mut problem = stated.clone().without_costs();
        let mut vars = problem.variables.count();
        let mut new_var = || {
            vars += 1;
            Var::new(vars - 1)
        };
        let limits: Vec<_> = stated.criteria.iter().map(|criterion| criterion.levels.clone()).collect();
        let (mut levels, mut margins) = (Vec::new(), Vec::new());
        for (criterion, limit) in stated.criteria.iter().zip(&limits) {
            let mut level = Sum::default();
            for (weight, factors) in criterion.level_sum().terms() {
                if factors.len() < 2 {
                    level.push(weight, factors);
                    continue;
                }
                // Minimising gives the new variable the value of the product, so one direction is enough.
                let product = new_var().positive();
                if weight > Int::ZERO {
                    problem
                        .hard_clauses
                        .push(&factors.iter().map(|&lit| !lit).chain([product]).collect::<Vec<_>>());
                } else {
                    for &lit in factors {
                        problem.hard_clauses.push(&[lit, !product]);
                    }
                }
                level.push(weight, &[product]);
            }
            let (mut sum, mut margin) = (level.clone(), Vec::new());
            while Int::ONE << margin.len() < *limit {
                let bit = new_var();
                sum.push(Int::ONE << margin.len(), &[bit.positive()]);
                margin.push(bit);
            }
            problem.hard_constraints.push(Constraint { sum, relation: Relation::Less, bound: limit.clone() });
            levels.push(level);
            margins.push(margin);
        }
        (problem.variables, problem.is_decision) = (Variables::dense(vars as u32), false);
        Self { problem: Arc::new(problem), levels, limits, margins }
    }

    pub(super) fn objective(&self, weights: &[Int]) -> Objective {
        Objective { sense: Sense::Minimise, sum: Sum::combination(weights, &self.levels) }
    }

    /// The literals under which the models are those that `search` admits. Its corner has no zero.
    pub(super) fn assumptions(&self, search: &Scalarisation) -> Vec<Lit> {
        let mut lits = Vec::new();
        for ((bits, limit), bound) in self.margins.iter().zip(&self.limits).zip(&search.corner) {
            let margin = limit - bound;
            lits.extend(bits.iter().enumerate().map(|(place, bit)| bit.lit((&margin >> place) % 2_i32 == 1)));
        }
        lits
    }

    /// An optimal `model` of another scalarisation, with the margins of `search`.
    pub(super) fn start(&self, search: &Scalarisation, mut model: Assignment) -> Assignment {
        self.assumptions(search).into_iter().for_each(|lit| model.set(lit));
        model
    }
}
