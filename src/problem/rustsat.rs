//! Problems from the instances of RustSAT. Its variable with the index 0 becomes the variable 1.

use rustsat::instances::{ManageVars, MultiOptInstance, Objective, OptInstance, SatInstance};
use rustsat::types::Lit;
use rustsat::types::constraints::PbConstraint;

use crate::{Decimal, Error, Problem, Relation, Sense};

impl<VM: ManageVars> TryFrom<SatInstance<VM>> for Problem {
    type Error = Error;

    fn try_from(instance: SatInstance<VM>) -> Result<Self, Error> {
        let (mut problem, variables) = (Self::new(), instance.n_vars());
        for _ in 0..variables {
            problem.new_variable()?;
        }
        for constraint in instance.into_pbs().0 {
            let relation = match constraint {
                PbConstraint::Ub(_) => Relation::AtMost,
                PbConstraint::Lb(_) => Relation::AtLeast,
                PbConstraint::Eq(_) => Relation::Equal,
            };
            let terms = constraint.iter().map(|&(lit, weight)| (weight, number(lit)));
            if relation == Relation::AtLeast
                && constraint.bound() == 1
                && terms.clone().all(|(weight, _)| weight > 0)
            {
                problem.add_clause(&terms.map(|(_, literal)| literal).collect::<Vec<_>>())?;
            } else {
                problem.add_linear(terms, relation, constraint.bound())?;
            }
        }
        problem.edit(|stated| {
            stated.is_decision = true;
            Ok(())
        })?;
        Ok(problem)
    }
}

/// The objective becomes soft clauses, with an empty one for its offset.
impl<VM: ManageVars> TryFrom<OptInstance<VM>> for Problem {
    type Error = Error;

    fn try_from(instance: OptInstance<VM>) -> Result<Self, Error> {
        let (constraints, objective) = instance.decompose();
        let mut problem = Self::try_from(constraints)?;
        problem.add_soft_clauses(&soft_clauses(&objective))?;
        Ok(problem)
    }
}

/// Each soft clause with several literals gets a new variable, after those of the instance.
impl<VM: ManageVars> TryFrom<MultiOptInstance<VM>> for Problem {
    type Error = Error;

    fn try_from(instance: MultiOptInstance<VM>) -> Result<Self, Error> {
        let (constraints, objectives) = instance.decompose();
        let mut problem = Self::try_from(constraints)?;
        for objective in &objectives {
            let mut terms = Vec::new();
            for (clause, weight) in soft_clauses(objective) {
                let violated =
                    if let [only] = clause[..] { -only } else { problem.define_violation(&clause)? };
                terms.push((weight, violated));
            }
            problem.add_objective(Sense::Minimise, terms)?;
        }
        Ok(problem)
    }
}

impl Problem {
    /// A new variable that is true exactly when `clause` is false.
    fn define_violation(&mut self, clause: &[i32]) -> Result<i32, Error> {
        self.declare(clause)?;
        let violated = self.new_variable()?;
        self.add_clause(&[clause, &[violated]].concat())?;
        clause.iter().try_for_each(|literal| self.add_clause(&[-literal, -violated]))?;
        Ok(violated)
    }
}

fn number(lit: Lit) -> i32 {
    let variable = (lit.vidx32() + 1) as i32;
    if lit.is_pos() { variable } else { -variable }
}

/// They are sorted, because RustSAT keeps them in hash maps.
fn soft_clauses(objective: &Objective) -> Vec<(Vec<i32>, Decimal)> {
    let weighted = objective.iter_soft_cls().into_iter();
    let mut clauses: Vec<_> =
        weighted.map(|(clause, weight)| (clause.into_iter().map(number).collect(), weight.into())).collect();
    clauses.sort();
    if objective.offset() != 0 || clauses.is_empty() {
        clauses.push((Vec::new(), objective.offset().into()));
    }
    clauses
}

#[cfg(test)]
mod tests {
    use posse_problem::Assignment;
    use rustsat::types::constraints::CardConstraint;
    use rustsat::{clause, lit};

    use super::*;

    #[test]
    fn models_and_costs_are_those_of_rustsat() {
        let mut constraints = SatInstance::<rustsat::instances::BasicVarManager>::new();
        constraints.add_clause(clause![lit![0], !lit![1]]);
        constraints.add_card_constr(CardConstraint::new_ub([lit![0], lit![1], lit![2]], 2));
        constraints.add_pb_constr(PbConstraint::new_lb([(lit![1], 2), (lit![2], -3), (lit![3], 4)], 1));
        let mut objective: Objective = [(lit![0], 3_isize), (lit![3], -2)].into_iter().collect();
        objective.add_soft_clause(5, clause![lit![1], lit![2]]);
        let single = OptInstance::compose(constraints.clone(), objective.clone());
        let several = MultiOptInstance::compose(
            constraints,
            vec![objective, [(lit![2], 7_usize)].into_iter().collect()],
        );
        let problems =
            [Problem::try_from(single.clone()), Problem::try_from(several.clone())].map(Result::unwrap);
        for point in Assignment::every(4) {
            let theirs = point.lits().map(|lit| Lit::from_ipasir(lit.to_dimacs()).unwrap()).collect();
            for (problem, wanted) in
                problems.iter().zip([single.cost(&theirs).map(|cost| vec![cost]), several.cost(&theirs)])
            {
                let extensions = Assignment::every(problem.variables()).filter(|all| all.prefix(4) == point);
                let costs = extensions.filter_map(|all| problem.stated.evaluate(&all).ok());
                let found: Vec<_> = costs.map(|cost| problem.stated.split_cost(cost)).collect();
                assert_eq!(
                    found,
                    Vec::from_iter(
                        wanted.map(|costs| costs.into_iter().map(Decimal::from).collect::<Vec<_>>())
                    )
                );
            }
        }
    }
}
