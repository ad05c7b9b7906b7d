//! The run scripts of the competition entry.

use std::process::Command;

/// The arguments that `script` passes to the solver.
fn passed_on(script: &str, args: &[&str], variables: &[(&str, &str)]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("starexec_run_default");
    std::fs::copy(format!("{}/entry/{script}", env!("CARGO_MANIFEST_DIR")), &copy).unwrap();
    std::os::unix::fs::symlink("/bin/sh", folder.path().join("posse")).unwrap();
    // The shell takes the first argument, `solve`, for a script.
    std::fs::write(folder.path().join("solve"), r#"printf '%s' "$*""#).unwrap();
    let mut shell = Command::new("sh");
    shell.arg(copy).args(args).envs(variables.iter().copied()).current_dir(&folder);
    String::from_utf8(shell.output().unwrap().stdout).unwrap()
}

#[test]
fn the_pb_scripts_divide_the_cpu_time_among_the_cores() {
    let limits = [("NBCORE", "4"), ("TIMELIMIT", "400"), ("MEMLIMIT", "900")];
    assert_eq!(
        passed_on("pb", &["file"], &limits),
        "--full-model --threads 4 --time-limit 99 --memory-limit 900 -- file"
    );
    assert_eq!(
        passed_on("pb-certified", &["file", "out"], &[]),
        "--full-model --proof out --threads 1 -- file"
    );
    assert_eq!(
        passed_on("pb-certified", &["file", "out", "2"], &limits),
        "--full-model --proof out --threads 2 --time-limit 160 --memory-limit 900 -- file"
    );
}

#[test]
fn the_maxsat_scripts_keep_to_one_thread_and_to_the_limits_of_starexec() {
    let limits =
        [("STAREXEC_WALLCLOCK_LIMIT", "100"), ("STAREXEC_CPU_LIMIT", "60"), ("STAREXEC_MAX_MEM", "32768")];
    assert_eq!(passed_on("maxsat-exact", &["file"], &[]), "--full-model --threads 1 -- file");
    assert_eq!(
        passed_on("maxsat-exact", &["file", "out"], &limits),
        "--full-model --threads 1 --memory-limit 32768 -- file"
    );
    assert_eq!(passed_on("maxsat-anytime", &["file"], &[]), "--full-model --threads 1 --anytime -- file");
    assert_eq!(
        passed_on("maxsat-anytime", &["file", "300"], &[]),
        "--full-model --threads 1 --anytime --time-limit 299.5 -- file"
    );
    assert_eq!(
        passed_on("maxsat-anytime", &["file", "out"], &limits),
        "--full-model --threads 1 --anytime --time-limit 59.5 --memory-limit 32768 -- file"
    );
}
