//! Lexicographic optima. The search minimises one cost that combines the objectives, and this file splits it again.

use crate::{Decimal, Event, Outcome, Progress};

/// Gives `listener` the `event` of a search on `problem`, with the costs of its stated objectives.
pub(crate) fn split_event(problem: &posse_problem::Problem, event: Event, listener: &mut dyn FnMut(Event)) {
    match event {
        _ if problem.criteria.is_empty() => listener(event),
        Event::Improved(cost) => listener(Event::ImprovedCosts(&split(problem, cost))),
        Event::Progress(progress) => listener(Event::Progress(&split_progress(problem, progress.clone()))),
        Event::Answer(outcome) => listener(Event::Answer(&split_outcome(problem, outcome.clone()))),
        _ => listener(event),
    }
}

/// The `outcome` of a search on `problem`, with the cost and the bounds of its first objective.
pub(crate) fn split_outcome(problem: &posse_problem::Problem, outcome: Outcome) -> Outcome {
    if problem.criteria.is_empty() {
        return outcome;
    }
    Outcome {
        cost: first(problem, outcome.cost),
        progress: split_progress(problem, outcome.progress),
        ..outcome
    }
}

fn split(problem: &posse_problem::Problem, combined: &Decimal) -> Vec<Decimal> {
    problem.split_cost(problem.units(combined.clone()))
}

fn first(problem: &posse_problem::Problem, combined: Option<Decimal>) -> Option<Decimal> {
    split(problem, &combined?).into_iter().next()
}

fn split_progress(problem: &posse_problem::Problem, mut progress: Progress) -> Progress {
    let [proven, reached] = [progress.lower_bound.take(), progress.upper_bound.take()];
    progress.set_bounds(problem.first_sense(), first(problem, proven), first(problem, reached));
    progress
}
