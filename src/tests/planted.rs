//! An auditor that knows optimal solutions of each instance that is searched, presolved parts included.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use posse_problem::{Assignment, Instance, Int};
use posse_strategies::exchange::{Auditor, Bounds, Fact, Query, Setup};
use posse_strategies::{Role, WorkerSlot};

use crate::master::limits::TestHooks;

/// An instance with more search variables is solved by a lone worker, and not by brute force.
const MOST_ENUMERATED_VARS: usize = 12;

/// How many facts have been checked.
#[derive(Default)]
pub(super) struct Checked {
    pub(super) clauses: AtomicUsize,
    pub(super) bounds: AtomicUsize,
    /// Of both kinds, those about an instance that presolve has made.
    pub(super) after_presolve: AtomicUsize,
}

/// Checks every fact against the sharing rule. A breach panics, which the test sees as a failed worker.
struct Planted {
    /// Optimal solutions with their blockers.
    optima: Vec<Assignment>,
    /// What they cost in the instance.
    cost: Int,
    is_presolved: bool,
    checked: Arc<Checked>,
}

/// Hooks for one call. They plant `optima` in the first instance, which is the problem's own, and work out optima
/// for each other one.
pub(super) fn audit(optima: Vec<Assignment>, checked: Arc<Checked>) -> TestHooks {
    let whole = RefCell::new(None);
    let auditor_for = move |instance: &Arc<Instance>| {
        let is_presolved =
            !Arc::ptr_eq(whole.borrow_mut().get_or_insert_with(|| Arc::clone(instance)), instance);
        let optima = if is_presolved { optima_of(instance) } else { optima.clone() };
        let cost = optima.first().map_or(Int::ZERO, |optimum| instance.cost(optimum));
        Arc::new(Planted { optima, cost, is_presolved, checked: Arc::clone(&checked) }) as Arc<dyn Auditor>
    };
    TestHooks { auditors: Some(Box::new(auditor_for)), ..TestHooks::default() }
}

fn optima_of(instance: &Arc<Instance>) -> Vec<Assignment> {
    if instance.search_vars() > MOST_ENUMERATED_VARS {
        let slot = WorkerSlot::alone(Query::cheapest(Arc::clone(instance)), Setup::default());
        _ = slot.run_strategy(Role { variant: "linear".parse().unwrap(), seed: 0, copy: 0 });
        let bounds = slot.exchange.bounds();
        assert!(bounds.is_settled);
        return bounds.incumbent.iter().map(|optimum| optimum.model.clone()).collect();
    }
    let models = Assignment::every(instance.search_vars()).filter(|point| instance.is_feasible(point));
    let models: Vec<_> = models.map(|model| (instance.cost(&model), model)).collect();
    let optimum = models.iter().map(|(cost, _)| cost).min();
    let optima = models.iter().filter(|(cost, _)| Some(cost) == optimum);
    optima.take(64).map(|(_, model)| instance.complete(model)).collect()
}

impl Auditor for Planted {
    fn check(&self, fact: Fact, bounds: &Bounds) {
        // Once the incumbent is optimal, the rule allows any fact.
        if self.optima.is_empty() || !bounds.is_beaten_by(&self.cost) {
            return;
        }
        let count = match fact {
            Fact::Clause(clause) | Fact::Core(clause) => {
                assert!(
                    self.optima.iter().all(|optimum| optimum.satisfies(clause)),
                    "{clause:?} cuts off an optimum"
                );
                &self.checked.clauses
            }
            Fact::LowerBound(lower) => {
                assert!(*lower <= self.cost, "the lower bound {lower} is above the optimum {}", self.cost);
                &self.checked.bounds
            }
            Fact::Refutation => panic!("the optimum {} is refuted", self.cost),
        };
        count.fetch_add(1, Ordering::Relaxed);
        self.checked.after_presolve.fetch_add(self.is_presolved.into(), Ordering::Relaxed);
    }
}
