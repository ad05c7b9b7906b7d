//! Hints, gaps, targets and the history, on seeded random problems.

use std::sync::Arc;

use fastrand::Rng;
use posse_problem::Assignment;
use rayon::prelude::*;

use super::{random, seeds};
use crate::{Decimal, Event, IncrementalSolver, Options, Problem, Solver, Status};

const VARS: usize = 9;

/// A problem, its models, and its optimum to minimise.
fn case(seed: u64) -> (Problem, Vec<Assignment>, Option<Decimal>) {
    let stated = Arc::new(random::problem(seed, VARS));
    let models: Vec<_> = Assignment::every(VARS).filter(|point| stated.evaluate(point).is_ok()).collect();
    let optimum =
        models.iter().map(|model| stated.sense().minimised(stated.decimal(stated.cost(model)))).min();
    (Problem::from_stated(stated), models, optimum)
}

#[test]
fn a_search_begins_at_the_model_that_keeps_the_earliest_literals_of_a_hint() {
    seeds(120).into_par_iter().for_each(|seed| {
        let ((problem, models, optimum), mut rng) = (case(seed), Rng::with_seed(seed));
        let hint: Vec<_> =
            (0..rng.usize(1..12)).map(|_| rng.i32(1..=VARS as i32) * [1, -1][rng.usize(..2)]).collect();
        let lits = problem.used_lits(&hint).unwrap();
        let kept = |model: &Assignment| lits.iter().map(|&lit| model.holds(lit)).collect::<Vec<_>>();
        let (options, mut first) = (Options::new().threads(2).report_models(true), None);
        let listener = |event: Event| {
            if let Event::Model(model, _) = event {
                first.get_or_insert_with(|| kept(&model.assignment));
            }
        };
        let outcome = if seed.is_multiple_of(3) {
            let mut solver = IncrementalSolver::new(problem.clone(), options);
            solver.hint(&hint);
            solver.solve(&[], listener)
        } else {
            let mut solver = Solver::new(options);
            solver.hint(&hint);
            solver.solve(&problem, listener)
        };
        let (stated, model) = (&problem.stated, outcome.unwrap().model);
        let cost =
            model.map(|model| stated.sense().minimised(stated.decimal(stated.cost(&model.assignment))));
        assert_eq!(cost, optimum, "seed {seed}");
        // The search near the hint knows nothing of a top, so its model may be too dear.
        if stated.top.is_none() {
            assert_eq!(first, models.iter().map(kept).max(), "seed {seed}");
        }
    });
}

#[test]
fn the_history_closes_in_on_the_optimum_and_a_stop_is_justified() {
    seeds(160).into_par_iter().for_each(|seed| {
        let (problem, models, Some(optimum)) = case(seed) else { return };
        let (stated, sense) = (&problem.stated, problem.stated.sense());
        let target = stated.decimal(stated.cost(&models[models.len() / 2]));
        let options = Options::new().threads(2).presolve(seed % 8 < 4).deterministic(seed.is_multiple_of(5));
        let options = [options.clone(), options.clone().gap(1), options.target(target.clone())];
        let outcome = Solver::new(options[seed as usize % 3].clone()).solve(&problem, |_| {}).unwrap();
        let Some(last) = outcome.history.last() else { return assert!(stated.is_decision, "seed {seed}") };
        let [costs, bounds] = [true, false].map(|is_cost| {
            let values = outcome
                .history
                .iter()
                .filter_map(|step| if is_cost { step.cost.clone() } else { step.bound.clone() });
            values.map(|value| sense.minimised(value)).collect::<Vec<_>>()
        });
        let (cost, bound) = (costs.last().unwrap(), bounds.last().unwrap());
        assert!(costs.iter().rev().is_sorted() && bounds.is_sorted(), "seed {seed}");
        assert!(*bound <= optimum && optimum <= *cost, "seed {seed}");
        assert!(outcome.history.is_sorted_by_key(|step| step.time), "seed {seed}");
        assert!(outcome.history.iter().all(|step| !step.worker.is_empty()), "seed {seed}");
        assert_eq!(
            (&last.cost, last.bound.as_ref()),
            (&outcome.cost, outcome.progress.proven(sense)),
            "seed {seed}"
        );
        let is_justified = match seed % 3 {
            _ if outcome.status == Status::Optimum => cost == bound,
            0 => false,
            1 => cost - bound <= cost.clone().max(-cost),
            _ => *cost <= sense.minimised(target),
        };
        assert!(is_justified, "seed {seed}");
    });
}
