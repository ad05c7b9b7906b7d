//! Restating a problem with only linear constraints and a linear objective, as OPB in the strict sense has them.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::hard::HardConstraints;
use crate::lit::negated;
use crate::{Clauses, Constraint, Int, Linear, Objective, Problem, Relation, Sum, Term, Variables};

impl Problem {
    /// The same problem without products, soft constraints, formulas, a top, or relations other than `>=`, `<=` and `=`.
    /// Each new variable is a function of the old ones, so models and costs correspond one to one. Preferences are left out.
    pub fn linearised(&self) -> Cow<'_, Self> {
        if self.is_linear() {
            return Cow::Borrowed(self);
        }
        let mut hard = HardConstraints::new(self.variables.count(), Clauses::default(), Vec::new());
        let (kept, others): (Vec<_>, Vec<_>) = self.hard_constraints.iter().partition(|it| is_linear(it));
        for constraint in others {
            hard.require_constraint(constraint);
        }
        hard.require_implications_and_formulas(self);
        let (terms, constant) = self.linear_cost(&mut hard);
        if let Some(top) = &self.top {
            hard.require(Linear::at_most(terms.clone(), &(top - &constant - Int::ONE)));
        }
        let mut sum = sum_of(&terms);
        if !constant.is_zero() {
            sum.push(constant, &[]);
        }
        let restate = |linear: &Linear| Constraint {
            sum: sum_of(linear.terms()),
            relation: Relation::AtLeast,
            bound: linear.degree().clone(),
        };
        Cow::Owned(Self {
            variables: extended(&self.variables, hard.vars),
            is_decision: self.is_decision,
            hard_clauses: self.hard_clauses.iter().chain(hard.clauses.iter()).collect(),
            hard_constraints: kept.into_iter().cloned().chain(hard.linears.iter().map(restate)).collect(),
            objective: (!self.is_decision).then(|| Objective { sense: self.sense(), sum }),
            cost_places: self.cost_places,
            ..Self::default()
        })
    }

    fn is_linear(&self) -> bool {
        // Only the last term of an objective may be a constant.
        let is_linear_objective = |Objective { sum, .. }: &Objective| {
            (1..).zip(sum.terms()).all(|(place, (_, factors))| {
                factors.len() == 1 || (factors.is_empty() && place == sum.terms().len())
            })
        };
        self.has_only_soft_clauses()
            && self.soft_clauses.is_empty()
            && self.implications.is_empty()
            && self.hard_constraints.iter().all(is_linear)
            && self.objective.as_ref().map_or(self.is_decision, is_linear_objective)
    }

    /// The cost with the problem's own sign, as terms and a constant. It defines the variables that this needs in `hard`.
    fn linear_cost(&self, hard: &mut HardConstraints) -> (Vec<Term>, Int) {
        let (mut terms, mut constant) = (Vec::new(), Int::ZERO);
        let soft_clauses = self.weighted_clauses().map(|(weight, clause)| (weight, negated(clause)));
        let products = self.objective.iter().flat_map(|objective| objective.sum.terms());
        for (weight, factors) in
            soft_clauses.chain(products.map(|(weight, factors)| (weight, factors.to_vec())))
        {
            if factors.is_empty() {
                constant += weight;
            } else {
                terms.push(Term { weight, lit: hard.define_all(&factors) });
            }
        }
        for (weight, constraint) in &self.soft_constraints {
            let linears = hard.linearise(constraint);
            terms.push(Term { weight: weight.clone(), lit: !hard.define_conjunction(&linears) });
        }
        for (weight, formula) in &self.statements.costs {
            terms.push(Term {
                weight: weight.clone(),
                lit: hard.define_formula(&self.statements.formulas, *formula),
            });
        }
        (terms, constant)
    }
}

fn is_linear(constraint: &Constraint) -> bool {
    matches!(constraint.relation, Relation::AtLeast | Relation::AtMost | Relation::Equal)
        && constraint.sum.terms().all(|(_, factors)| factors.len() == 1)
}

fn sum_of(terms: &[Term]) -> Sum {
    let mut sum = Sum::default();
    for term in terms {
        sum.push(term.weight.clone(), &[term.lit]);
    }
    sum
}

/// `variables` with new ones at the end, up to `count` in all.
fn extended(variables: &Variables, count: usize) -> Variables {
    let added = count - variables.count();
    match variables {
        Variables::Numbered { numbers, highest } => {
            let last = highest + added as u32;
            Variables::Numbered {
                numbers: numbers.iter().copied().chain(highest + 1..=last).collect(),
                highest: last,
            }
        }
        Variables::Named(names) => {
            let taken: FxHashSet<&str> = names.iter().map(AsRef::as_ref).collect();
            let first = variables.numbers().map_or(0, |(_, highest)| highest) + 1;
            let free = (first..).map(|number| format!("x{number}")).filter(|name| !taken.contains(&name[..]));
            Variables::Named(names.iter().cloned().chain(free.take(added).map(Into::into)).collect())
        }
    }
}
