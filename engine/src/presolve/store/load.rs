//! Loads an instance into a store.

use std::borrow::Cow;

use posse_problem::{Body, Instance, Int};

use super::clauses::ClauseTable;
use super::lists::OccurrenceLists;
use super::rows::RowTable;
use super::{Status, Store};
use crate::presolve::Limits;
use crate::presolve::budget::Budget;
use crate::presolve::reconstruction::ReconstructionStack;
use crate::proof::Log;

impl<'a> Store<'a> {
    /// Loads `instance`. Variables keep their numbers, and the blockers of soft constraints become labels.
    /// Returns `None` if the caller asks to stop.
    pub fn load(
        instance: &'a Instance,
        limits: Limits,
        log: Option<Log>,
        should_stop: &'a mut dyn FnMut() -> bool,
    ) -> Option<Self> {
        let mut store = Self::empty(instance, limits, Budget::new(limits.poll_interval, should_stop))?;
        store.log = log;
        for linear in instance.linears() {
            store.attach_row(Cow::Borrowed(linear), store.row_end());
            store.check_stop()?;
        }
        for clause in instance.clauses().iter() {
            store.attach_clause(clause, None);
            store.check_stop()?;
        }
        for soft in instance.softs() {
            match instance.body(soft) {
                Body::Literal => {}
                Body::Clause(clause) => store.attach_clause(clause, Some(soft.blocker)),
                Body::Linears(linears) => {
                    for linear in linears {
                        store.budget.spend(40 * linear.terms().len());
                        store.attach_row(Cow::Owned(linear.unless(soft.blocker)), store.row_end());
                    }
                }
            }
            store.add_cost(soft.blocker, soft.weight.clone());
            store.budget.spend(10);
            store.check_stop()?;
        }
        Some(store)
    }

    fn check_stop(&mut self) -> Option<()> {
        (!self.budget.poll()).then_some(())
    }

    /// A store without constraints or costs, and with capacity for those of `instance`.
    fn empty(instance: &Instance, limits: Limits, mut budget: Budget<'a>) -> Option<Self> {
        let (vars, lits) = (instance.vars(), 2 * instance.vars());
        let mut clause_capacities = vec![0; lits];
        let soft_clauses = instance.softs().iter().filter_map(|soft| match instance.body(soft) {
            Body::Clause(clause) => Some([clause, std::slice::from_ref(&soft.blocker)]),
            Body::Literal | Body::Linears(_) => None,
        });
        for block in instance.clauses().lits().chunks(1 << 12).chain(soft_clauses.flatten()) {
            for lit in block {
                clause_capacities[lit.index()] += 1;
            }
            budget.spend(block.len());
            (!budget.poll()).then_some(())?;
        }
        let mut row_capacities = vec![0; if instance.linears().is_empty() { 0 } else { lits }];
        for term in instance.linears().iter().flat_map(posse_problem::Linear::terms) {
            row_capacities[term.lit.index()] += 1;
        }
        Some(Self {
            limits,
            budget,
            reconstruction: ReconstructionStack::default(),
            log: None,
            cost_premises: Vec::new(),
            reductions: 0,
            reward: 0,
            status: vec![Status::Free; vars],
            free_vars: vars,
            search_vars: instance.search_vars(),
            touched: vec![!0; vars],
            is_costly: vec![false; lits],
            weights: vec![Int::ZERO; vars],
            offset: Int::ZERO,
            clauses: ClauseTable {
                arena: Vec::with_capacity(clause_capacities.iter().map(|&count| count as usize).sum()),
                lists: OccurrenceLists::with_capacities(lits, &clause_capacities),
                ..ClauseTable::default()
            },
            rows: RowTable {
                lists: OccurrenceLists::with_capacities(lits, &row_capacities),
                ..RowTable::default()
            },
            pending: Vec::new(),
            is_infeasible: false,
        })
    }
}
