//! What is left of the instance when all but a few variables keep their values. It is exact.

use std::sync::Arc;

use posse_problem::{Assignment, Body, Builder, Instance, Int, Linear, Lit, Soft, Term, Var};

use super::cut::Cut;
use super::network::{Origin, pace};
use super::point::Point;
use crate::exchange::{Bounds, Goal, Query};
use crate::{Flow, Worker};

/// The work of building a subproblem, and of setting a solver up for it.
const WORK_PER_LITERAL: u64 = 150;

/// What a subproblem's solution has to do.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Aim {
    /// Cost less than the present one, which the solver starts from.
    Descend,
    /// Cost no more. The solver does not see the present one, so it tends to find another.
    Drift,
    /// Cost less when the violated soft constraints weigh so many times as much.
    Escape(u32),
}

pub(super) struct Subproblem {
    pub task: Query,
    /// The instance's variable for each of its own.
    vars: Vec<Var>,
    /// The solution that it was cut from.
    origin: Assignment,
}

impl Subproblem {
    /// The subproblem in which all but the variables of `cut` are as at `point`.
    pub fn new(cut: Cut, point: &Point, aim: Aim, worker: &Worker) -> Flow<Self> {
        let rest = Restriction { cut: &cut, values: point.values() };
        let instance = worker.instance();
        let mut builder = Builder::new(cut.vars.len());
        let (mut paid, mut scratch) = (Int::ZERO, Vec::new());
        for (step, origin) in cut.origins.iter().copied().enumerate() {
            pace(worker, step)?;
            match origin {
                Origin::Clause(index) => {
                    if let Some(clause) = rest.clause(&instance.clauses()[index as usize], &mut scratch) {
                        builder.require_clause(clause);
                    }
                }
                Origin::Linear(index) => builder.require(rest.linear(&instance.linears()[index as usize])),
                Origin::Soft(index) => {
                    let soft = &instance.softs()[index as usize];
                    let mut weight = soft.weight.clone();
                    if instance.violates(point.values(), soft) {
                        weight *= if let Aim::Escape(factor) = aim { factor } else { 1 };
                        paid += &weight;
                    }
                    rest.prefer(&mut builder, instance, soft, weight, &mut scratch);
                }
            }
        }
        let is_drift = aim == Aim::Drift;
        let instance = Arc::new(builder.finish(is_drift.then(|| paid + Int::ONE).as_ref()));
        worker.spend(WORK_PER_LITERAL * (instance.literals() + instance.vars()) as u64)?;
        let start = (!is_drift).then(|| cut.vars.iter().map(|&var| point.values().value(var)).collect());
        let task = Query { instance, goal: Goal::Cheapest, start, listing: None };
        Ok(Self { task, vars: cut.vars, origin: point.values().clone() })
    }

    pub fn vars(&self) -> usize {
        self.vars.len()
    }

    /// The instance's variables that `model` of the subproblem moves away from the origin.
    pub fn changes(&self, model: &Assignment) -> Vec<Var> {
        let pairs = self.vars.iter().zip(model.values());
        pairs.filter(|&(&var, &value)| self.origin.value(var) != value).map(|(&var, _)| var).collect()
    }

    /// Offers the incumbent of a `nested` race on it to the race of `host`.
    pub fn offer(&self, nested: &Bounds, host: &Worker) {
        let changes = nested.incumbent.as_ref().map(|best| self.changes(&best.model)).unwrap_or_default();
        if !changes.is_empty() {
            let mut model = self.origin.clone();
            for var in changes {
                model.set(var.lit(!self.origin.value(var)));
            }
            host.offer(&model);
        }
    }
}

/// Puts the fixed values into constraints.
struct Restriction<'a> {
    cut: &'a Cut,
    values: &'a Assignment,
}

impl Restriction<'_> {
    /// The free literals of `clause`, unless a fixed one satisfies it.
    fn clause<'s>(&self, clause: &[Lit], rest: &'s mut Vec<Lit>) -> Option<&'s [Lit]> {
        rest.clear();
        for &lit in clause {
            match self.cut.rename(lit) {
                Some(lit) => rest.push(lit),
                None if self.values.holds(lit) => return None,
                None => {}
            }
        }
        Some(rest)
    }

    fn linear(&self, linear: &Linear) -> Linear {
        let (mut terms, mut degree) = (Vec::new(), linear.degree().clone());
        for term in linear.terms() {
            match self.cut.rename(term.lit) {
                Some(lit) => terms.push(Term { weight: term.weight.clone(), lit }),
                None if self.values.holds(term.lit) => degree -= &term.weight,
                None => {}
            }
        }
        Linear::at_least(terms, &degree)
    }

    fn prefer(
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
