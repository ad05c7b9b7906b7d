//! Branch and bound inside clause learning, after MaxCDCL (Li, Xu, Coll, Manyà, Habet and He) and its
//! weighted form (Coll, Li, Li, Habet and Manyà).
//!
//! The cost is a weighted sum of literals, and models must keep it below a limit. Before a decision, a
//! look-ahead finds cores that hold under the trail. If their lower bound plus the cost of the true literals
//! reaches the limit, the literals that they depend on form a conflict clause, which is analysed like any
//! other. Otherwise each literal that would raise the bound to the limit is made false.

mod cores;
mod cost_limit;
mod look_ahead;
mod policy;
mod trace;
mod unlock;

use std::cell::RefCell;
use std::cmp::Reverse;
use std::rc::Rc;

use posse_problem::Lit;

use super::Cdcl;
use crate::proof::Name;
use cost_limit::{CostLimit, Objective};
use look_ahead::LookAhead;
use policy::LookAheadPolicy;

/// A literal that costs something when it is true.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Cost {
    /// The literal.
    pub lit: Lit,
    /// Its cost, which is positive.
    pub weight: u64,
}

pub(super) struct Bounding {
    /// The propagator of the limit, which is also in the solver's list of propagators.
    cost_limit: Rc<RefCell<CostLimit>>,
    look_ahead: LookAhead,
    policy: LookAheadPolicy,
    /// The [`Cdcl::node_id`] at which a look-ahead was last considered.
    last_node: Option<u64>,
}

impl Cdcl {
    /// Sets the objective, which may be done only once. The literals must be distinct, and the weights must
    /// sum to less than 2^63.
    pub fn set_objective(&mut self, mut costs: Vec<Cost>) {
        assert!(self.bounding.is_none(), "the solver has an objective already");
        costs.sort_by_key(|cost| Reverse(cost.weight));
        let objective = Rc::new(Objective::new(costs));
        let cost_limit = Rc::new(RefCell::new(CostLimit::new(objective.clone(), self.proof_log().cloned())));
        self.add_propagator(Box::new(cost_limit.clone()), objective.costs.iter().map(|cost| cost.lit.var()));
        let look_ahead = LookAhead::new(objective, self.tracer.is_none());
        self.bounding = Some(Box::new(Bounding {
            cost_limit,
            look_ahead,
            policy: LookAheadPolicy::new(),
            last_node: None,
        }));
    }

    /// Permanently admits only models that cost less than `limit`.
    /// If the solver logs a proof, `premise` must name the proof constraint that states this limit.
    pub fn limit_cost(&mut self, limit: u64, premise: Name) {
        self.cost_limit_propagator().borrow_mut().tighten(limit, premise);
    }

    /// Admits only models that cost less than `limit` or falsify `guard`, which is meant to be assumed. This replaces
    /// the limit of any earlier call. Clauses learned under the earlier guard stay valid, so that limit can be tried
    /// again without losing them.
    pub fn limit_cost_under_guard(&mut self, limit: u64, guard: Lit, premise: Name) {
        self.restore_and_freeze(guard.var());
        self.cost_limit_propagator().borrow_mut().begin_trial(limit, guard, premise);
    }

    fn cost_limit_propagator(&self) -> &RefCell<CostLimit> {
        &self.bounding.as_ref().expect("the solver has an objective").cost_limit
    }

    /// Whether there is an objective, all assumptions are decided, and no look-ahead was considered at this
    /// node yet.
    #[inline]
    pub(super) fn should_look_ahead(&self) -> bool {
        self.bounding.as_ref().is_some_and(|bounding| bounding.last_node != Some(self.node_id()))
            && self.trail.level() >= self.assumptions.levels()
    }

    /// A number that identifies the current node of the search, since it grows with each decision and
    /// conflict.
    fn node_id(&self) -> u64 {
        self.statistics.decisions + self.statistics.conflicts
    }

    /// Runs a look-ahead if it is likely to prune. The next propagation applies its conclusions.
    pub(super) fn look_ahead(&mut self) {
        let Some(mut bounding) = self.bounding.take() else { return };
        let Bounding { cost_limit, look_ahead, policy, last_node } = &mut *bounding;
        *last_node = Some(self.node_id());
        let gap = cost_limit.borrow().gap(&self.trail);
        let start = self.clock.ticks();
        if let Some(deadline) = policy.deadline(gap, start, &mut self.rng) {
            let cores = look_ahead.run(self, gap, deadline);
            let has_pruned = cores.lower_bound() >= gap;
            policy.observe(gap, has_pruned, self.clock.ticks() - start);
            self.statistics.pruned += u64::from(has_pruned);
            cost_limit.borrow_mut().take_cores(cores, &self.trail);
        }
        self.bounding = Some(bounding);
    }
}
