//! Branch and bound inside clause learning, after MaxCDCL (Li, Xu, Coll, Manyà, Habet and He) and its
//! weighted form (Coll, Li, Li, Habet and Manyà).
//!
//! The cost is a weighted sum of literals, and models must keep it below a limit. Before a decision, a
//! look-ahead finds cores that hold under the trail. If they and the true literals reach the limit, the
//! literals behind them are a conflict, which is analysed like any other. If they fall short, each
//! literal that would make up the difference becomes false.

mod budget;
mod cores;
mod gauge;
mod look_ahead;
mod marks;
mod trace;
mod unlock;

use std::cell::RefCell;
use std::cmp::Reverse;
use std::rc::Rc;

use posse_problem::Lit;

use super::Cdcl;
use budget::{Budget, Objective};
use gauge::Gauge;
use look_ahead::LookAhead;

/// A literal that costs something when it is true.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Cost {
    /// The literal.
    pub lit: Lit,
    /// What it costs, which is not 0.
    pub weight: u64,
}

pub(super) struct Bounding {
    /// Shared with the solver's list of propagators.
    budget: Rc<RefCell<Budget>>,
    look_ahead: LookAhead,
    gauge: Gauge,
    /// The decisions and conflicts before the last node that was considered.
    last_node: Option<u64>,
}

impl Cdcl {
    /// Makes `costs` the objective, once. Their literals differ, and their weights sum to less than 2^63.
    pub fn set_objective(&mut self, mut costs: Vec<Cost>) {
        assert!(self.bounding.is_none(), "the solver has an objective already");
        costs.sort_by_key(|cost| Reverse(cost.weight));
        let objective = Rc::new(Objective::new(costs));
        let budget = Rc::new(RefCell::new(Budget::new(objective.clone())));
        self.add_propagator(Box::new(budget.clone()), objective.costs.iter().map(|cost| cost.lit.var()));
        let look_ahead = LookAhead::new(objective);
        self.bounding = Some(Box::new(Bounding { budget, look_ahead, gauge: Gauge::new(), last_node: None }));
    }

    /// Admits only models that cost less than `limit`, for good.
    pub fn limit_cost(&mut self, limit: u64) {
        self.objective_budget().borrow_mut().tighten(limit);
    }

    /// Admits only models that cost less than `limit` or falsify `guard`, which is meant to be assumed.
    /// The guard of an earlier trial must have been fixed: to false, or to true if its limit holds for good.
    pub fn try_cost_limit(&mut self, limit: u64, guard: Lit) {
        self.protect(guard.var());
        self.objective_budget().borrow_mut().begin_trial(limit, guard);
    }

    fn objective_budget(&self) -> &RefCell<Budget> {
        &self.bounding.as_ref().expect("the solver has an objective").budget
    }

    /// Whether there is an objective, and the node is new.
    #[inline]
    pub(super) fn should_bound(&self) -> bool {
        self.bounding.as_ref().is_some_and(|bounding| bounding.last_node != Some(self.node()))
            && self.trail.level() >= self.assumptions.levels()
    }

    fn node(&self) -> u64 {
        self.statistics.decisions + self.statistics.conflicts
    }

    /// Looks ahead if that is likely to pay. The next propagation draws the conclusions.
    pub(super) fn bound(&mut self) {
        let Some(mut bounding) = self.bounding.take() else { return };
        let Bounding { budget, look_ahead, gauge, last_node } = &mut *bounding;
        *last_node = Some(self.node());
        let room = budget.borrow().room(&self.trail);
        let start = self.clock.ticks();
        if let Some(deadline) = gauge.grant(room, start, &mut self.rng) {
            let cores = look_ahead.run(self, room, deadline);
            let has_pruned = cores.total() >= room;
            gauge.observe(room, has_pruned, self.clock.ticks() - start);
            self.statistics.pruned += u64::from(has_pruned);
            budget.borrow_mut().take_cores(cores, &self.trail);
        }
        self.bounding = Some(bounding);
    }
}
