//! The races that a problem takes. A mixed ranking is two: the second criterion decides among the
//! models that tie on the first.

use std::sync::Arc;

use posse_problem::{Instance, Preferences, Ranking};
use posse_strategies::exchange::{Goal, Listing, Solution, Task};

/// The goal of each race in turn. With `listing`, the last one lists.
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

/// The race for `goal` among the ties with `optimal`, which won the race `before`.
pub(crate) fn next_task(before: &Task, optimal: &Solution, goal: Goal, listing: Option<Listing>) -> Task {
    let instance = match (before.goal, before.instance.preferences()) {
        (_, None) => Arc::clone(&before.instance),
        (Goal::Cheapest, Some(_)) => Arc::new(before.instance.restricted(&[], Some(&optimal.cost))),
        // An undominated model's preferences cannot be added to, so it is enough to keep them.
        (Goal::Undominated, Some(preferences)) => {
            let kept: Vec<_> =
                preferences.lits().iter().copied().filter(|&lit| optimal.model.holds(lit)).collect();
            Arc::new(before.instance.restricted(&kept, None))
        }
    };
    // A listing would take the start for optimal, and that is known only for the same goal.
    let start = (listing.is_none() || goal == before.goal).then(|| optimal.model.clone());
    Task { instance, goal, start, listing }
}
