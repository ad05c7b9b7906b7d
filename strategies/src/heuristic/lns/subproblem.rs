//! The exact instance that remains when all but the free variables keep their values.

use std::sync::Arc;

use posse_problem::{Assignment, Body, Builder, Instance, Int, Linear, Lit, Soft, Term, Var};

use super::current::CurrentSolution;
use super::free_vars::FreeVars;
use super::matrix::{Origin, periodic_checkpoint};
use crate::exchange::{Bounds, Query};
use crate::{Flow, Worker};

/// The work of building a subproblem, and of setting a solver up for it.
const WORK_PER_LITERAL: u64 = 150;

/// What a subproblem asks for.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum StepKind {
    /// A cheaper solution than the current one, from which the subsolver starts.
    Descend,
    /// A solution that costs no more. The subsolver is not given the current one, so it may find another.
    Plateau,
    /// A cheaper solution after the weights of the violated soft constraints are multiplied by this factor.
    Perturb(u32),
}

pub(super) struct Subproblem {
    pub query: Query,
    /// For each variable of the subproblem, the variable of the instance.
    pub vars: Vec<Var>,
    /// The solution that gives the fixed variables their values.
    base: Assignment,
}

impl Subproblem {
    /// The subproblem in which all variables but `free_vars` keep their values in `current`.
    pub fn new(
        free_vars: FreeVars,
        current: &CurrentSolution,
        step_kind: StepKind,
        worker: &Worker,
    ) -> Flow<Self> {
        let restricted = Restriction { free_vars: &free_vars, values: current.values() };
        let instance = worker.instance();
        let mut builder = Builder::new(free_vars.vars.len());
        let (mut current_cost, mut scratch) = (Int::ZERO, Vec::new());
        for (step, origin) in free_vars.origins.iter().copied().enumerate() {
            periodic_checkpoint(worker, step)?;
            match origin {
                Origin::Clause(index) => {
                    if let Some(clause) = restricted.clause(&instance.clauses()[index as usize], &mut scratch)
                    {
                        builder.require_clause(clause);
                    }
                }
                Origin::Linear(index) => {
                    builder.require(restricted.linear(&instance.linears()[index as usize]));
                }
                Origin::Soft(index) => {
                    let soft = &instance.softs()[index as usize];
                    let mut weight = soft.weight.clone();
                    if instance.violates(current.values(), soft) {
                        weight *= if let StepKind::Perturb(factor) = step_kind { factor } else { 1 };
                        current_cost += &weight;
                    }
                    restricted.add_soft(&mut builder, instance, soft, weight, &mut scratch);
                }
            }
        }
        let is_plateau = step_kind == StepKind::Plateau;
        let instance = Arc::new(builder.finish(is_plateau.then(|| current_cost + Int::ONE).as_ref()));
        worker.spend(WORK_PER_LITERAL * (instance.literals() + instance.vars()) as u64)?;
        let start =
            (!is_plateau).then(|| free_vars.vars.iter().map(|&var| current.values().value(var)).collect());
        let query = Query { start, ..Query::cheapest(instance) };
        Ok(Self { query, vars: free_vars.vars, base: current.values().clone() })
    }

    /// The instance's variables whose values in `model` of the subproblem differ from those in `base`.
    pub fn changes(&self, model: &Assignment) -> Vec<Var> {
        let pairs = self.vars.iter().zip(model.values());
        pairs.filter(|&(&var, &value)| self.base.value(var) != value).map(|(&var, _)| var).collect()
    }

    /// Offers to `host` the incumbent of a `nested` search on this subproblem, with the fixed values added.
    pub fn offer(&self, nested: &Bounds, host: &Worker) {
        let changes = nested.incumbent.as_ref().map(|best| self.changes(&best.model)).unwrap_or_default();
        if !changes.is_empty() {
            let mut model = self.base.clone();
            for var in changes {
                model.set(var.lit(!self.base.value(var)));
            }
            host.offer(&model);
        }
    }
}

/// Substitutes the fixed values into constraints.
struct Restriction<'a> {
    free_vars: &'a FreeVars,
    values: &'a Assignment,
}

impl Restriction<'_> {
    /// The free literals of `clause`, unless a fixed one satisfies it.
    fn clause<'s>(&self, clause: &[Lit], restricted: &'s mut Vec<Lit>) -> Option<&'s [Lit]> {
        restricted.clear();
        for &lit in clause {
            match self.free_vars.rename(lit) {
                Some(lit) => restricted.push(lit),
                None if self.values.holds(lit) => return None,
                None => {}
            }
        }
        Some(restricted)
    }

    fn linear(&self, linear: &Linear) -> Linear {
        let (mut terms, mut degree) = (Vec::new(), linear.degree().clone());
        for term in linear.terms() {
            match self.free_vars.rename(term.lit) {
                Some(lit) => terms.push(Term { weight: term.weight.clone(), lit }),
                None if self.values.holds(term.lit) => degree -= &term.weight,
                None => {}
            }
        }
        Linear::at_least(terms, &degree)
    }

    fn add_soft(
        &self,
        builder: &mut Builder,
        instance: &Instance,
        soft: &Soft,
        weight: Int,
        scratch: &mut Vec<Lit>,
    ) {
        let clause = match instance.body(soft) {
            Body::Literal => &[!soft.blocker],
            Body::Clause(clause) => clause,
            Body::Linears(all) => {
                return builder.prefer_all(all.iter().map(|one| self.linear(one)).collect(), weight);
            }
        };
        if let Some(clause) = self.clause(clause, scratch) {
            builder.prefer_clause(clause, weight);
        }
    }
}
