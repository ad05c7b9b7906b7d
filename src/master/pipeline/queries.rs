//! The queries that it takes to answer a problem. A ranking by both costs and preferences takes two, because the
//! second criterion decides among the models that tie on the first.

use std::sync::Arc;

use posse_problem::{Instance, Preferences, Ranking};
use posse_strategies::exchange::{Goal, Listing, Query, Solution};

/// The goal of each query in turn. With `listing`, the last one lists.
pub(crate) fn goals(instance: &Instance, listing: Option<Listing>) -> Vec<(Goal, Option<Listing>)> {
    use Goal::{Cheapest, Undominated};
    match (instance.preferences().map(Preferences::ranking), listing) {
        (None, None) => vec![(Cheapest, None)],
        (None, Some(_)) => vec![(Cheapest, None), (Cheapest, listing)],
        (Some(Ranking::CostFirst), _) => vec![(Cheapest, None), (Undominated, listing)],
        (Some(Ranking::PreferencesFirst), None) => vec![(Undominated, None), (Cheapest, None)],
        (Some(Ranking::PreferencesFirst | Ranking::PreferencesOnly), _) => vec![(Undominated, listing)],
    }
}

/// The query for `goal` among the solutions that tie with `optimal`, the answer to the query `before`.
pub(crate) fn next_query(before: &Query, optimal: &Solution, goal: Goal, listing: Option<Listing>) -> Query {
    let instance = match (before.goal, before.instance.preferences()) {
        (_, None) => Arc::clone(&before.instance),
        (Goal::Cheapest, Some(_)) => Arc::new(before.instance.restricted(&[], Some(&optimal.cost))),
        // No model satisfies more than an undominated model's preferences, so requiring those leaves just its ties.
        (Goal::Undominated, Some(preferences)) => {
            let kept: Vec<_> =
                preferences.lits().iter().copied().filter(|&lit| optimal.model.holds(lit)).collect();
            Arc::new(before.instance.restricted(&kept, None))
        }
    };
    // A listing takes its start to be optimal, which is known only if the goal has not changed.
    let start = (listing.is_none() || goal == before.goal).then(|| optimal.model.clone());
    Query { instance, goal, start, listing, scope: None }
}
