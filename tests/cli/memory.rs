//! `--memory-limit`, and the limit that `ulimit` sets.

use std::fmt::Write as _;
use std::process::{Command, Stdio};

use rustix::process::Signal;

use crate::Run;
use crate::stopping::stopped_at;

/// Random Max-2-SAT with large weights, on which a bound's encoding and the tables of `clone` take much memory.
fn hungry(clauses: usize) -> tempfile::NamedTempFile {
    let (mut rng, mut text) = (fastrand::Rng::with_seed(1), String::new());
    for _ in 0..clauses {
        let [a, b] = [(); 2].map(|()| rng.i32(1..=clauses as i32 / 5) * if rng.bool() { 1 } else { -1 });
        writeln!(text, "{} {a} {b} 0", rng.u32(1..)).unwrap();
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    file
}

/// Runs with `args`, and also returns the most memory that the process had, in megabytes.
fn measured(args: &str) -> (Run, usize) {
    let child = crate::start(args);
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

fn assert_has_model(run: &Run, problem: &str) {
    assert_eq!(run.answer().1, "SATISFIABLE");
    assert_eq!(crate::run(&format!("verify {problem} -"), &run.out).code, Some(0));
}

#[test]
fn workers_that_outgrow_the_limit_are_shed_and_the_best_model_is_printed() {
    let file = hungry(20_000);
    let path = file.path().display().to_string();
    let (run, peak) = measured(&format!(
        "{path} --no-presolve --threads 3 --strategy linear:engine=cadical --memory-limit 150 --time-limit 120"
    ));
    assert_has_model(&run, &path);
    assert!(run.out.contains("memory") && peak < 150, "{peak} MB\n{}", run.out);
}

#[test]
fn only_as_many_workers_start_as_fit() {
    let file = hungry(20_000);
    let args =
        format!("{} --no-presolve --threads 64 --memory-limit 150 --time-limit 120", file.path().display());
    let run = stopped_at("\nc plan:", Signal::TERM, &args);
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
    let (file, model_file) = (hungry(200_000), tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&model_file, model.to_string()).unwrap();
    let (file, model) = (file.path().display(), model_file.path().display());
    let args =
        format!("{file} --model {model} --no-presolve --threads 2 --memory-limit 250 --time-limit 120");
    let run = stopped_at("\nc plan:", Signal::TERM, &args);
    assert!(
        run.out.contains("made room for a strategy that can prove") && run.out.contains("c oll"),
        "{run:?}"
    );
}

#[test]
fn a_problem_that_does_not_fit_is_an_error() {
    let endless = format!("yes 'h 1 2 3 4 5 6 7 8 0' | {} - --memory-limit 60", env!("CARGO_BIN_EXE_posse"));
    shell(&endless).assert_fails(1, "does not fit in 60 MB");
}

#[test]
fn a_limit_on_addresses_is_survived() {
    let file = hungry(20_000);
    let (posse, path) = (env!("CARGO_BIN_EXE_posse"), file.path().display().to_string());
    let run = shell(&format!(
        "ulimit -v 900000; exec {posse} {path} --no-presolve --threads 2 --strategy linear:engine=cadical --time-limit 120"
    ));
    assert_has_model(&run, &path);
    assert!(run.out.contains("memory"), "{}", run.out);
}

fn shell(script: &str) -> Run {
    Run::of(
        Command::new("sh")
            .args(["-c", script])
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap(),
    )
}
