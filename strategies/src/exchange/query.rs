//! What the workers of a portfolio are asked to find.

use std::sync::Arc;

use posse_engine::proof::Scope;
use posse_problem::{Assignment, Instance, Lit, Preferences, Var};

use super::Evidence;

/// What makes one solution better than another.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Goal {
    /// A lower cost.
    Cheapest,
    /// Dominance under the instance's preferences. Only consequences of the hard constraints may be shared.
    Undominated,
}

/// Which optimal solutions count as different.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Listing {
    /// Those that differ in a variable of the instance's projection.
    Models,
    /// Those that violate different soft constraints or preferences.
    Distinct,
}

impl Listing {
    /// The variables on which solutions are compared.
    pub(crate) fn variables(self, instance: &Instance) -> Box<dyn Iterator<Item = Var> + '_> {
        match self {
            Self::Models => Box::new(instance.projection()),
            Self::Distinct => {
                let preferred = instance.preferences().into_iter().flat_map(Preferences::lits).copied();
                Box::new(instance.softs().iter().map(|soft| soft.blocker).chain(preferred).map(Lit::var))
            }
        }
    }

    /// The values by which `model` is compared with other solutions, as bits.
    pub(super) fn identity(self, instance: &Instance, model: &Assignment) -> Box<[u8]> {
        let values: Vec<_> = self.variables(instance).map(|var| model.value(var)).collect();
        values.chunks(8).map(|byte| byte.iter().fold(0, |bits, &value| bits << 1 | u8::from(value))).collect()
    }

    /// A clause that excludes the optimal `model`, and no different solution that is just as good.
    pub(crate) fn blocking_clause(self, instance: &Instance, model: &Assignment) -> Vec<Lit> {
        match self {
            Self::Models => instance.projection().map(|var| var.lit(!model.value(var))).collect(),
            // At the same cost, a different set of violations lacks one of these.
            Self::Distinct => {
                let violated = instance.softs().iter().filter(|soft| model.holds(soft.blocker));
                violated.map(|soft| !soft.blocker).collect()
            }
        }
    }
}

/// An instance, and what is wanted of it.
#[derive(Clone, Debug)]
pub struct Query {
    /// What workers search.
    pub instance: Arc<Instance>,
    /// What they optimise.
    pub goal: Goal,
    /// A solution to begin with.
    pub start: Option<Assignment>,
    /// Set if all optimal solutions are wanted. There is then no incumbent, every solution that is
    /// accepted is listed, and the sharing rule protects the optimal solutions not listed yet. Under
    /// [`Goal::Cheapest`], `start` is optimal; under [`Goal::Undominated`], workers offer only
    /// optimal solutions, each searches for all of them, and they share no clauses.
    pub listing: Option<Listing>,
    /// Set if the answer needs a proof. The query must then be plain, and the instance have no cutoff and no soft linear
    /// constraint.
    pub scope: Option<Scope>,
}

impl Query {
    /// The query for one cheapest solution of `instance`.
    pub fn cheapest(instance: Arc<Instance>) -> Self {
        Self { instance, goal: Goal::Cheapest, start: None, listing: None, scope: None }
    }

    /// The least evidence with which a fact may end the search or reach another worker.
    pub fn required_evidence(&self) -> Evidence {
        if self.scope.is_some() { Evidence::Logged } else { Evidence::Exact }
    }

    /// Whether it asks only for one cheapest solution. Only then can a worker rely on its own solution before
    /// the exchange has accepted it.
    pub fn is_plain(&self) -> bool {
        self.goal == Goal::Cheapest && self.listing.is_none()
    }

    /// The order of the preferences, which a query with [`Goal::Undominated`] has.
    pub(crate) fn preferences(&self) -> &Preferences {
        self.instance.preferences().expect("the goal has preferences")
    }

    /// Whether it asks for all undominated solutions.
    pub(crate) fn lists_undominated(&self) -> bool {
        self.goal == Goal::Undominated && self.listing.is_some()
    }
}
