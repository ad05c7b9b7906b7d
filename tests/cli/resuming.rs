//! `--solution` and `--start`.

use std::fs;

use rustix::process::Signal;

use crate::endless;
use crate::process::{Run, Running, run, start};

fn last_cost(output: &str) -> u64 {
    output.lines().filter_map(|line| line.strip_prefix("o ")).next_back().unwrap().parse().unwrap()
}

#[test]
fn a_kill_at_any_moment_loses_no_announced_solution() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(0));
    let [problem, best] =
        ["endless.wcnf", "best.txt"].map(|name| folder.path().join(name).display().to_string());
    fs::write(&problem, endless()).unwrap();
    let mut saved = None;
    for _ in 0..6 {
        let running =
            Running::until_first_model(start(&format!("{problem} --solution {best} --start {best}")));
        assert!(saved.is_none_or(|saved| saved == last_cost(&running.out)), "{saved:?} {}", running.out);
        std::thread::sleep(std::time::Duration::from_millis(rng.u64(..60)));
        let Run { code, out, .. } = running.stop(Signal::KILL);
        assert_eq!((code, run(&format!("verify {problem} {best}"), "").code), (None, Some(0)));
        saved = Some(last_cost(&fs::read_to_string(&best).unwrap()));
        assert!(saved <= Some(last_cost(&out)));
    }
}

#[test]
fn the_file_ends_with_the_answer_in_every_format() {
    let folder = tempfile::tempdir().unwrap();
    let best = folder.path().join("best.txt").display().to_string();
    for example in ["meeting.wcnf", "knapsack.opb", "hotel.pref", "commute.pref"] {
        let solved = run(&format!("examples/{example} --solution {best}"), "");
        let saved = Run { code: None, out: fs::read_to_string(&best).unwrap(), err: String::new() };
        assert_eq!((saved.lines("v"), saved.lines("o").pop()), (solved.lines("v"), solved.lines("o").pop()));
        let resumed = run(&format!("examples/{example} --start {best}"), "");
        assert_eq!((resumed.answer(), resumed.lines("v")), (solved.answer(), solved.lines("v")));
    }
}

#[test]
fn a_bad_start_or_place_is_named_before_the_search() {
    run("examples/meeting.wcnf --start absent.txt", "").assert_fails(1, "absent.txt");
    run("examples/knapsack.opb --start -", "v tent stove fuel camera book\n")
        .assert_fails(1, ":1: the model is infeasible");
    run("examples/meeting.wcnf --solution absent/best.txt", "").assert_fails(1, "absent/best.txt");
    run("examples/meeting.wcnf --solution examples", "").assert_fails(1, "examples: cannot save");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_does_not_cost_the_answer() {
    let solved = run("examples/meeting.wcnf --solution /dev/full", "");
    assert_eq!(solved.answer(), (30, "OPTIMUM FOUND", Some("11")));
    assert_eq!(solved.lines("c /dev/full: cannot save the model:").len(), 1);
}
