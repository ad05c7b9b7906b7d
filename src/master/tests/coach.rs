//! Runs whose workers a model chooses.

use std::fmt::Write as _;
use std::io::Write as _;
use std::time::Duration;

use serde_json::json;

use super::{Case, plain, seeds};
use crate::{Event, Options, Planner, Problem, ReadOptions, Solver};

/// A model without pre-solvers that plans the first of `strategies` for a proof and the last for solutions,
/// and only ranks the others.
fn planner(strategies: &[&str]) -> Planner {
    planner_after(&[], strategies)
}

fn planner_after(presolvers: &[&str], strategies: &[&str]) -> Planner {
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

/// Random Max-3-SAT with ten clauses for each variable.
pub(super) fn max_3_sat(vars: i32) -> Problem {
    let (mut rng, mut text) = (fastrand::Rng::with_seed(1), String::new());
    for _ in 0..10 * vars {
        let [a, b, c] = [(); 3].map(|()| rng.i32(1..=vars) * if rng.bool() { 1 } else { -1 });
        writeln!(text, "1 {a} {b} {c} 0").unwrap();
    }
    Problem::from_reader(text.as_bytes(), "random", &ReadOptions::new()).unwrap()
}

/// The remarks on a problem far beyond proof, and its workers as soon as `wanted` have been hired.
fn line_up(options: Options, wanted: usize) -> (Vec<String>, Vec<String>) {
    let problem = max_3_sat(300);
    let mut solver = Solver::new(options.time_limit(Duration::from_secs(60)));
    let (interrupter, mut remarks, mut workers) = (solver.interrupter(), Vec::new(), Vec::new());
    let listener = |event: Event| match event {
        Event::Remark(remark) => remarks.push(remark.to_string()),
        Event::Progress(progress) if workers.len() < wanted => {
            workers = progress.workers.iter().map(|worker| worker.strategy.clone()).collect();
        }
        Event::Progress(_) if remarks.iter().any(|remark| remark.starts_with("plan")) => {
            interrupter.interrupt();
        }
        _ => {}
    };
    solver.solve(&problem, listener).unwrap();
    (remarks, workers)
}

#[test]
fn a_model_whose_strategies_cannot_prove_still_ends_in_a_proof() {
    for strategies in
        [&["cdcl"][..], &["local-search"], &["from-the-future", "maxsatz"], &["from-the-future"]]
    {
        let options = plain().planner(planner(strategies));
        for case in seeds(20).map(Case::large) {
            assert!(case.check(&options.clone().threads(1 + case.seed as usize % 2)));
        }
    }
}

#[test]
fn a_planner_names_the_strategies_that_the_build_lacks() {
    let planner = planner(&["oll", "from-the-future", "oll:magic=1"]);
    assert_eq!(planner.missing_strategies(), ["from-the-future", "oll:magic=1"]);
}

#[test]
fn a_run_that_outlasts_its_plan_takes_in_the_next_strategy() {
    let (remarks, workers) = line_up(plain().threads(1).planner(planner(&["maxcdcl", "linear"])), 2);
    assert_eq!(
        (remarks[0].as_str(), &workers[..2]),
        ("plan: maxcdcl 100%", &["maxcdcl", "linear"].map(String::from)[..])
    );
}

#[test]
fn a_run_that_outlasts_its_plan_leans_toward_solutions() {
    let (_, workers) = line_up(plain().threads(1).planner(planner(&["maxcdcl", "oll", "polosat"])), 3);
    assert_eq!(workers[..3], ["maxcdcl", "oll", "polosat"]);
}

#[test]
fn a_presolver_that_the_plan_left_out_is_recalled_before_any_reserve() {
    let planner = planner_after(&["wbo"], &["maxcdcl", "oll", "wbo", "polosat"]);
    let (_, workers) = line_up(plain().threads(1).planner(planner), 4);
    assert_eq!(workers[..4], ["wbo", "maxcdcl", "polosat", "oll"]);
}

#[test]
fn an_anytime_run_leaves_little_to_the_prover() {
    let (remarks, _) = line_up(plain().threads(1).anytime(true).planner(planner(&["maxcdcl", "polosat"])), 2);
    assert_eq!(remarks, ["plan: polosat 90%, maxcdcl 10%"]);
}

#[test]
fn a_worker_that_declines_is_replaced() {
    let (_, workers) = line_up(plain().threads(1).planner(planner(&["cdcl", "linear"])), 2);
    assert_eq!(workers[..2], ["cdcl", "linear"]);
}

#[test]
fn a_favourite_that_splits_its_work_gets_several_threads() {
    let (remarks, _) = line_up(plain().threads(2).planner(planner(&["maxsatz", "linear"])), 2);
    assert_eq!(remarks, ["plan: maxsatz 50%, maxsatz 50%"]);
}

#[test]
fn tree_search_gets_a_copy_for_each_thread_once_its_end_is_in_sight() {
    let options =
        plain().threads(2).deterministic(true).planner(planner_after(&["maxsatz"], &["linear", "maxsatz"]));
    let workers = Solver::new(options).solve(&max_3_sat(55), |_| {}).unwrap().progress.workers;
    assert_eq!(workers.iter().filter(|worker| worker.strategy == "maxsatz").count(), 2, "{workers:?}");
}

#[test]
fn spare_threads_get_other_strategies_and_copies() {
    let (_, workers) = line_up(plain().threads(8).planner(planner(&["maxcdcl"])), 8);
    let copies = workers.iter().filter(|strategy| *strategy == "maxcdcl").count();
    assert!(workers.len() >= 8 && (2..=5).contains(&copies), "{workers:?}");
}
