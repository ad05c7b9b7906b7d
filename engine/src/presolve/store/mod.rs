//! The problem as the rules see it: hard clauses, hard linear constraints called *rows*, and costs on
//! literals.
//!
//! Each soft constraint that is not a single literal becomes a hard one with a *label*, a costly literal that
//! satisfies it (Belov, Morgado and Marques-Silva). Reading the store counts ticks against the budget, so the
//! rules need little accounting of their own.

mod clauses;
mod lists;
mod load;
mod proof;
mod rows;
mod substitute;
mod units;

use std::mem::take;

pub use clauses::ClauseId;
use posse_problem::{Int, Lit, Var};
pub use rows::{LinearRow, RowId};

use super::budget::Budget;
use super::reconstruction::ReconstructionStack;
use super::{Limits, Rule};
use crate::proof::{Log, Name};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Free,
    Fixed(bool),
    /// The variable has been removed, and the reconstruction stack gives its value.
    Removed,
}

/// The constraints and costs that are left.
pub struct Store<'a> {
    pub limits: Limits,
    pub budget: Budget<'a>,
    pub reconstruction: ReconstructionStack,
    /// With a proof log, each constraint and unit must be in it before it is added. Only a pure literal is fixed without.
    pub log: Option<Log>,
    /// For a proof: multiples of constraints, whose sum says that the original costs at least as much as the store.
    pub cost_premises: Vec<(Name, Int)>,
    /// The number of reductions that the running rule has made.
    pub reductions: usize,
    /// The ticks that each reduction adds to the running rule's budget.
    pub reward: u64,
    status: Vec<Status>,
    free_vars: usize,
    /// The number of the instance's search variables. All later variables are labels or were added by a rule.
    search_vars: usize,
    /// For each variable, a bit for each rule that has not examined it since one of its constraints changed.
    touched: Vec<u32>,
    /// For each literal, whether it has a cost. Only free variables have one, and only on one of their
    /// literals.
    is_costly: Vec<bool>,
    /// For each variable, the cost of its costly literal, or zero.
    weights: Vec<Int>,
    /// The constant part of the cost.
    offset: Int,
    clauses: clauses::ClauseTable,
    rows: rows::RowTable<'a>,
    /// Fixed literals that have not been propagated yet.
    pending: Vec<Lit>,
    is_infeasible: bool,
}

impl Store<'_> {
    /// The number of variables, including fixed and removed ones.
    pub fn vars(&self) -> usize {
        self.status.len()
    }

    /// The number of free variables plus the number of literals in constraints.
    pub fn size(&self) -> usize {
        self.free_vars + self.clauses.lists.total + self.rows.lists.total
    }

    pub fn free_vars(&self) -> usize {
        self.free_vars
    }

    /// A variable that occurs nowhere yet.
    pub fn new_var(&mut self) -> Var {
        self.status.push(Status::Free);
        self.free_vars += 1;
        self.touched.push(!0);
        self.weights.push(Int::ZERO);
        self.is_costly.extend([false; 2]);
        self.clauses.lists.counts.extend([0; 2]);
        self.rows.lists.counts.extend([0; 2]);
        Var::new(self.vars() - 1)
    }

    #[inline]
    pub fn is_free(&self, var: Var) -> bool {
        self.status[var.index()] == Status::Free
    }

    /// The value of `lit`, if it is fixed.
    #[inline]
    pub fn value(&self, lit: Lit) -> Option<bool> {
        match self.status[lit.var().index()] {
            Status::Fixed(value) => Some(value == lit.is_positive()),
            Status::Free | Status::Removed => None,
        }
    }

    /// Removes `var`, which must occur in no constraint, and its cost. The caller must define it on the
    /// reconstruction stack.
    pub fn remove_var(&mut self, var: Var) {
        self.take_cost(var);
        self.status[var.index()] = Status::Removed;
        self.free_vars -= 1;
    }

    pub fn is_infeasible(&self) -> bool {
        self.is_infeasible
    }

    /// Whether the running rule must stop, because the store is infeasible or the budget has ended.
    #[inline]
    pub fn must_stop(&mut self) -> bool {
        self.budget.spend(1);
        self.is_infeasible || self.budget.is_exhausted()
    }

    /// Calls `visit` on each of `items`, until the running rule must stop.
    pub fn until_stopped<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut visit: impl FnMut(&mut Self, T),
    ) {
        for item in items {
            if self.must_stop() {
                break;
            }
            visit(self, item);
        }
    }

    /// Counts a reduction, and extends the running rule's budget for it.
    pub fn count_reduction(&mut self) {
        self.reductions += 1;
        self.budget.extend(self.reward);
    }

    /// Whether `var` is free, and its constraints have changed since `rule` last asked. This clears the
    /// rule's bit.
    #[inline]
    pub fn take_touched(&mut self, var: Var, rule: Rule) -> bool {
        let was_touched = self.touched[var.index()] & rule.bit() != 0;
        self.touched[var.index()] &= !rule.bit();
        was_touched && self.is_free(var)
    }

    /// The number of constraints in which `lit` occurs.
    #[inline]
    pub fn occurrences(&self, lit: Lit) -> usize {
        self.clause_count(lit) + self.row_count(lit)
    }

    /// Whether `lit` occurs in no constraint, so that nothing is lost by making it false.
    #[inline]
    pub fn is_absent(&self, lit: Lit) -> bool {
        self.clause_count(lit) == 0 && self.row_count(lit) == 0
    }

    /// Whether `var` is free, has no cost, and occurs in no row.
    #[inline]
    pub fn is_only_in_clauses(&self, var: Var) -> bool {
        let qualifies = |lit: Lit| !self.is_costly(lit) && self.row_count(lit) == 0;
        self.is_free(var) && qualifies(var.positive()) && qualifies(var.negative())
    }

    /// Whether `lit` does nothing but turn its one clause into a soft clause.
    #[inline]
    pub fn is_label(&self, lit: Lit) -> bool {
        self.is_costly(lit) && self.clause_count(lit) == 1 && self.row_count(lit) == 0 && self.is_absent(!lit)
    }

    /// Whether `var` is not a search variable of the instance.
    pub fn is_added(&self, var: Var) -> bool {
        var.index() >= self.search_vars
    }

    #[inline]
    pub fn is_costly(&self, lit: Lit) -> bool {
        self.is_costly[lit.index()]
    }

    /// The literal of `var` that costs nothing; the negative one if neither does.
    #[inline]
    pub fn cheap_lit(&self, var: Var) -> Lit {
        var.lit(self.is_costly(var.negative()))
    }

    /// The literals that cost something.
    pub fn costly_lits(&self) -> impl Iterator<Item = Lit> {
        self.budget.spend(self.vars());
        (0..2 * self.vars()).map(Lit::from_index).filter(|&lit| self.is_costly(lit))
    }

    /// What the costly literal of `var` costs, or zero.
    #[inline]
    pub fn weight(&self, var: Var) -> &Int {
        &self.weights[var.index()]
    }

    /// How much more `lit` costs than its negation.
    pub fn relative_cost(&self, lit: Lit) -> Int {
        if self.is_costly(lit) { self.weight(lit.var()).clone() } else { -self.weight(lit.var()) }
    }

    /// The constant part of the cost, which every solution pays.
    pub fn offset(&self) -> &Int {
        &self.offset
    }

    /// Adds `weight`, which is positive, to the cost of `lit`. Opposite costs on one variable cancel into the
    /// offset.
    pub fn add_cost(&mut self, lit: Lit, weight: Int) {
        match self.value(lit) {
            Some(true) => {
                self.justify_cost(&weight, |log| log.unit(lit));
                self.offset += weight;
            }
            Some(false) => {}
            None => {
                if self.is_costly(!lit) {
                    self.offset += self.weights[lit.var().index()].clone().min(weight.clone());
                }
                let relative_cost = self.relative_cost(lit) + weight;
                self.is_costly[lit.index()] = relative_cost > Int::ZERO;
                self.is_costly[(!lit).index()] = relative_cost < Int::ZERO;
                self.weights[lit.var().index()] =
                    if relative_cost < Int::ZERO { -relative_cost } else { relative_cost };
                self.touched[lit.var().index()] = !0;
            }
        }
    }

    /// Removes the cost of `var`, and returns its costly literal and the weight, if it had any.
    pub fn take_cost(&mut self, var: Var) -> Option<(Lit, Int)> {
        let lit = !self.cheap_lit(var);
        take(&mut self.is_costly[lit.index()]).then(|| (lit, take(&mut self.weights[var.index()])))
    }
}
