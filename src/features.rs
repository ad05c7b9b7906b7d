//! The features of a problem, from which a model chooses the workers.

use std::sync::Arc;

use posse_problem::Instance;

use crate::Problem;

/// A problem's features. The same problem always has the same values.
#[derive(Clone, PartialEq, Debug)]
pub struct Features(Vec<Option<f64>>);

impl Features {
    /// The names of all features, in order.
    pub fn names() -> impl Iterator<Item = &'static str> {
        posse_features::names()
    }

    /// The features of `problem` as it is stated.
    pub fn of(problem: &Problem) -> Self {
        Self::of_instance(&Instance::new(&problem.stated))
    }

    /// The features of what presolve leaves of `problem`, or of its largest part if it falls into
    /// independent ones. These are the ones that the plan sees.
    pub fn after_presolve(problem: &Problem) -> Self {
        Self::of_instance(&presolved(problem))
    }

    /// Each feature's name and its value, which is `None` if it is missing.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, Option<f64>)> {
        Self::names().zip(self.0.iter().copied())
    }

    pub(crate) fn of_instance(instance: &Instance) -> Self {
        Self(posse_features::compute(instance, 1, &|| false).values)
    }
}

/// The instance that the workers would search.
pub(crate) fn presolved(problem: &Problem) -> Arc<Instance> {
    crate::master::pipeline::searched_instance(Instance::new(&problem.stated))
}
