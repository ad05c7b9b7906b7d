//! Instance features of the Posse solver, after those of Xu, Hutter, Hoos and Leyton-Brown for SAT.
//!
//! Features come in groups. The groups in `structure` only read the instance, and those in `probes` run a
//! short search on it. Work is counted and never timed, so an instance always gets the same values.
//!
//! This crate is internal to Posse and may change in any release. Use the `posse` crate.

mod context;
mod counts;
mod findings;
mod probes;
mod schedule;
mod statistics;
mod structure;
mod table;

use posse_problem::Instance;

use context::Context;
pub use findings::Findings;
use probes::{bounds, learning, local_search, propagation, relaxation};
use schedule::Task;
use structure::{clauses, graphs, linears, size, variables, weights, width};
use table::{DEFINITIONS, FeatureTable};

/// The feature values of an instance, and the facts that were found while computing them.
#[derive(Clone, PartialEq, Debug)]
pub struct Features {
    /// In the order of [`names`]. Each is finite, or missing if it is undefined or its group did not run.
    pub values: Vec<Option<f64>>,
    /// What the probes found that the workers can use.
    pub findings: Findings,
}

impl Features {
    /// The value of the feature called `name`, unless it is missing or there is no such feature.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.values[names().position(|known| known == name)?]
    }
}

/// The names of the features, in a fixed order.
pub fn names() -> impl Iterator<Item = &'static str> {
    definitions().map(|(name, _)| name)
}

/// The name of each feature with a sentence that defines it.
pub fn definitions() -> impl Iterator<Item = (&'static str, &'static str)> {
    DEFINITIONS.iter().map(|&(name, definition)| (name, definition.trim()))
}

/// The features of `instance`, which do not depend on `threads`.
///
/// With one thread, all work is done on the calling thread. With more, it is done on a pool that ends with
/// the call. Once `should_stop` returns true it must keep doing so. The features of unfinished groups are
/// then missing, and the findings are still valid.
pub fn compute(instance: &Instance, threads: usize, should_stop: &(dyn Fn() -> bool + Sync)) -> Features {
    let context = &Context::new(instance, should_stop);
    let mut table = FeatureTable { size: Some(size::measure(&context.counts)), ..FeatureTable::default() };
    let [mut from_local_search, mut from_learning, mut from_propagation] =
        [(); 3].map(|()| Findings::default());
    // If the work limit does not allow all groups, those that come first in this list are preferred.
    let tasks = vec![
        Task::new(context, &mut table.weights, weights::predicted_work, weights::measure),
        Task::new(context, &mut table.clauses, clauses::predicted_work, clauses::measure),
        Task::new(context, &mut table.linears, linears::predicted_work, linears::measure),
        Task::new(context, &mut table.variables, variables::predicted_work, variables::measure),
        Task::new(context, &mut table.graphs, graphs::predicted_work, graphs::measure),
        Task::new(context, &mut table.learning, learning::predicted_work, |context| {
            learning::measure(context, &mut from_learning)
        }),
        Task::new(context, &mut table.local_search, local_search::predicted_work, |context| {
            local_search::measure(context, &mut from_local_search)
        }),
        Task::new(context, &mut table.relaxation, relaxation::predicted_work, relaxation::measure),
        Task::new(context, &mut table.width, width::predicted_work, width::measure),
        Task::new(context, &mut table.propagation, propagation::predicted_work, |context| {
            propagation::measure(context, &mut from_propagation)
        }),
    ];
    schedule::run(tasks, threads);
    let mut findings = Findings::default();
    for part in [from_local_search, from_learning, from_propagation] {
        findings.merge(instance, part);
    }
    table.bounds = (!should_stop()).then(|| bounds::measure(instance, &table, &findings));
    Features { values: table.values(), findings }
}
