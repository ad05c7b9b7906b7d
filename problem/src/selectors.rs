//! The feasibility of a problem as a decision problem, in which selector variables switch hard constraints on.

use std::mem::take;

use crate::formula::Connective;
use crate::lit::negated;
use crate::origins::Kind;
use crate::{Constraint, Implication, Int, Problem, Relation, Statements, Var, Variables};

impl Problem {
    /// A decision problem with one more variable for each of the `rules`, right after this problem's variables.
    ///
    /// A rule is a list of positions among [`Problem::stated_constraints`], which must hold only if its variable is
    /// true. The other hard constraints and the top must always hold.
    #[must_use]
    pub fn with_selectors(&self, rules: &[&[usize]]) -> Self {
        let vars = self.variables.count();
        let mut selectors = self.list_lengths().map(|(_, length)| vec![None; length]);
        let stated = if rules.is_empty() { Vec::new() } else { self.stated_constraints() };
        for (var, rule) in (vars..).zip(rules) {
            for constraint in rule.iter().map(|&position| &stated[position]) {
                selectors[constraint.kind as usize][constraint.entries.clone()].fill(Some(Var::new(var)));
            }
        }
        let variables = Variables::dense((vars + rules.len()) as u32);
        let mut relaxed = Self { variables, declared_names: None, columns: None, ..self.clone() };
        relaxed.add_selectors(&selectors);
        relaxed.harden_top();
        relaxed.without_costs()
    }

    /// `selectors` has one entry for each entry of each list of hard constraints.
    fn add_selectors(&mut self, selectors: &[Vec<Option<Var>>; 4]) {
        let of = |kind: Kind| selectors[kind as usize].iter().copied();
        let mut lits = Vec::new();
        for (clause, selector) in take(&mut self.hard_clauses).iter().zip(of(Kind::Clause)) {
            lits.clear();
            lits.extend(clause.iter().copied().chain(selector.map(Var::negative)));
            self.hard_clauses.push(&lits);
        }
        for (implication, selector) in self.implications.iter_mut().zip(of(Kind::Implication)) {
            implication.conditions.extend(selector.map(Var::positive));
        }
        for (constraint, selector) in take(&mut self.hard_constraints).into_iter().zip(of(Kind::Constraint)) {
            match selector {
                Some(var) => {
                    self.implications.push(Implication { conditions: vec![var.positive()], constraint });
                }
                None => self.hard_constraints.push(constraint),
            }
        }
        let Statements { formulas, requirements, .. } = &mut self.statements;
        for (formula, selector) in requirements.iter_mut().zip(of(Kind::Requirement)) {
            if let Some(var) = selector {
                let premise = formulas.variable(var);
                *formula = formulas.chain(Connective::Implies, &[premise, *formula]);
            }
        }
    }

    /// The decision problem that has only the variables and the hard constraints of this one.
    #[must_use]
    pub fn without_costs(self) -> Self {
        let Self { variables, hard_clauses, hard_constraints, implications, statements, .. } = self;
        let Statements { formulas, requirements, .. } = statements;
        let statements = Statements { formulas, requirements, ..Statements::default() };
        let is_decision = true;
        Self {
            variables,
            is_decision,
            hard_clauses,
            hard_constraints,
            implications,
            statements,
            ..Self::default()
        }
    }

    /// Replaces the top by a hard constraint on the cost.
    pub(crate) fn harden_top(&mut self) {
        let Some(bound) = self.top.take() else { return };
        self.reify_soft_constraints();
        let mut sum = self.objective.as_ref().map(|objective| objective.sum.clone()).unwrap_or_default();
        for (weight, clause) in self.weighted_clauses() {
            sum.push(weight, &negated(clause));
        }
        self.hard_constraints.push(Constraint { sum, relation: Relation::Less, bound });
    }

    /// Replaces each soft linear constraint by a soft clause on a new variable. The cheapest values of those give a
    /// model the cost that it had.
    pub(crate) fn reify_soft_constraints(&mut self) {
        for (weight, mut constraint) in take(&mut self.soft_constraints) {
            let holds = self.variables.push("").positive();
            let is_reward = weight < Int::ZERO;
            if is_reward {
                constraint.relation = constraint.relation.negated();
            }
            self.implications
                .push(Implication { conditions: vec![if is_reward { !holds } else { holds }], constraint });
            self.push_soft(weight, &[holds]);
        }
    }
}
