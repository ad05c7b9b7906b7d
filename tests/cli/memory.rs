//! `--memory-limit`, and the limit that `ulimit` sets.

use rustix::process::Signal;

use crate::common::soft_clauses;
use crate::process::{POSSE, Run, Running, command, file_with, start};

/// Random Max-2-SAT with large weights, on which a bound's encoding and the tables of `clone` take much memory.
fn heavy_max_2_sat(clauses: i32) -> (tempfile::NamedTempFile, String) {
    file_with(&soft_clauses::<2>(1, clauses / 5, clauses, u32::MAX))
}

/// Runs with `args`, and also returns the most memory that the process had, in megabytes.
fn measured(args: &str) -> (Run, usize) {
    let child = start(args);
    let status = format!("/proc/{}/status", child.id());
    let watcher = std::thread::spawn(move || {
        let peak = || {
            std::thread::sleep(std::time::Duration::from_millis(1));
            let text = std::fs::read_to_string(&status).ok()?;
            text.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<usize>().ok()
        };
        std::iter::from_fn(peak).last().unwrap() >> 10
    });
    (Run::of(child), watcher.join().unwrap())
}

#[test]
fn workers_that_outgrow_the_limit_are_shed_and_the_best_model_is_printed() {
    let (_file, path) = heavy_max_2_sat(20_000);
    let (run, peak) = measured(&format!(
        "{path} --no-presolve --threads 3 --strategy linear:engine=cadical --memory-limit 150 --time-limit 120"
    ));
    run.assert_has_model_of(&path);
    assert!(run.out.contains("memory") && peak < 150, "{peak} MB\n{}", run.out);
}

#[test]
fn only_as_many_workers_start_as_fit() {
    let (_file, path) = heavy_max_2_sat(20_000);
    let args = format!("{path} --no-presolve --threads 64 --memory-limit 150 --time-limit 120");
    let run = Running::until("\nc plan:", start(&args)).stop(Signal::TERM);
    // The table of workers stands between its head and the total time.
    let workers = run.lines("c").iter().skip_while(|line| !line.starts_with("worker")).skip(2).count();
    assert!((3..32).contains(&workers), "{workers}");
}

#[test]
fn where_only_one_worker_fits_a_heuristic_gives_way_to_a_prover() {
    let model = serde_json::json!({"format": "posse-model", "version": 1, "model": {
        "strategies": ["local-search"], "subset": [0], "anytime": null, "presolvers": [], "presolving_seconds": 0,
        "features": [], "cases": [{"weight": 1, "speeds": [1]}], "hardness": null,
    }});
    let ((_file, file), (_model, model)) = (heavy_max_2_sat(200_000), file_with(&model.to_string()));
    let args =
        format!("{file} --model {model} --no-presolve --threads 2 --memory-limit 250 --time-limit 120");
    let run = Running::until("\nc plan:", start(&args)).stop(Signal::TERM);
    assert!(
        run.out.contains("made room for a strategy that can prove") && run.out.contains("c oll"),
        "{run:?}"
    );
}

#[test]
fn a_problem_that_does_not_fit_is_an_error() {
    let endless = format!("yes 'h 1 2 3 4 5 6 7 8 0' | {POSSE} - --memory-limit 60");
    shell(&endless).assert_fails(1, "does not fit in 60 MB");
}

#[test]
fn a_limit_on_addresses_is_survived() {
    let (_file, path) = heavy_max_2_sat(20_000);
    let run = shell(&format!(
        "ulimit -v 900000; exec {POSSE} {path} --no-presolve --threads 2 --strategy linear:engine=cadical --time-limit 120"
    ));
    run.assert_has_model_of(&path);
    assert!(run.out.contains("memory"), "{}", run.out);
}

fn shell(script: &str) -> Run {
    Run::of(command("sh", "-c").arg(script).spawn().unwrap())
}
