//! Runs whose workers a model chooses.

use std::io::Write as _;

use serde_json::json;

use super::{Case, plain, seeds};
use crate::{Event, Planner, Problem, ReadOptions, Solver};

/// A model that plans the first of `strategies` for a proof and the last for solutions, and only ranks the others.
pub(crate) fn planner(presolvers: &[&str], strategies: &[&str]) -> Planner {
    let presolvers: Vec<_> = presolvers.iter().map(|name| json!({"strategy": name, "share": 1})).collect();
    let solution_speeds: Vec<_> = (1..strategies.len()).map(|_| 1).chain([100]).collect();
    let model = json!({
        "strategies": strategies, "subset": [0], "anytime": null, "presolvers": presolvers, "presolving_seconds": 0,
        "features": [], "cases": [{"weight": 1, "speeds": vec![1; strategies.len()]}], "hardness": null,
        "solution_cases": [{"weight": 1000, "speeds": solution_speeds}],
    });
    let mut file = tempfile::NamedTempFile::new().unwrap();
    write!(file, r#"{{"format": "posse-model", "version": 1, "model": {model}}}"#).unwrap();
    Planner::read(file.path()).unwrap()
}

pub(super) fn max_3_sat(vars: i32) -> Problem {
    Problem::from_reader(super::common::max_3_sat(vars).as_bytes(), "random", &ReadOptions::new()).unwrap()
}

#[test]
fn a_model_whose_strategies_cannot_prove_still_ends_in_a_proof() {
    for strategies in
        [&["cdcl"][..], &["local-search"], &["from-the-future", "maxsatz"], &["from-the-future"]]
    {
        let options = plain().planner(planner(&[], strategies));
        for case in seeds(20).map(Case::large) {
            assert!(case.check(&options.clone().threads(1 + case.seed as usize % 2)));
        }
    }
}

#[test]
fn a_planner_names_the_strategies_that_the_build_lacks() {
    let planner = planner(&[], &["oll", "from-the-future", "oll:magic=1"]);
    assert_eq!(planner.missing_strategies(), ["from-the-future", "oll:magic=1"]);
}

#[test]
fn a_worker_that_declines_is_replaced() {
    let options = plain().threads(1).deterministic(true).planner(planner(&[], &["cdcl", "linear"]));
    let mut remarks = Vec::new();
    let listener = |event: Event| {
        if let Event::Remark(remark) = event {
            remarks.push(remark.to_string());
        }
    };
    let workers = Solver::new(options).solve(&max_3_sat(8), listener).unwrap().progress.workers;
    assert_eq!(remarks[0], "plan: cdcl 100%");
    assert_eq!(workers.iter().map(|worker| &worker.strategy).collect::<Vec<_>>(), ["cdcl", "linear"]);
}

#[test]
fn further_copies_follow_the_first_and_repeat_in_a_deterministic_run() {
    let problem = max_3_sat(16);
    let run = |threads| {
        let options = plain().threads(threads).deterministic(true).strategies([super::shrunk("oll")]);
        let outcome = Solver::new(options).solve(&problem, |_| {}).unwrap();
        let workers =
            outcome.progress.workers.iter().map(|worker| (worker.activity.clone(), worker.solutions));
        (workers.collect::<Vec<_>>(), outcome.cost)
    };
    let (workers, cost) = run(4);
    assert_eq!(cost, run(1).1);
    assert!(workers[1..].iter().any(|(activity, _)| activity == "following the first copy"), "{workers:?}");
    assert_eq!(workers, run(4).0);
}

#[test]
fn tree_search_gets_a_copy_for_each_thread_once_its_end_is_near() {
    let options =
        plain().threads(2).deterministic(true).planner(planner(&["maxsatz"], &["linear", "maxsatz"]));
    let workers = Solver::new(options).solve(&max_3_sat(55), |_| {}).unwrap().progress.workers;
    assert_eq!(workers.iter().filter(|worker| worker.strategy == "maxsatz").count(), 2, "{workers:?}");
}
