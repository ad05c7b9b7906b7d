//! Signals, and readers that go away.

use std::io::Write;
use std::thread;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::endless;
use crate::process::{Run, Running, file_with, start, start_on};

#[test]
fn a_signal_prints_the_best_model() {
    let (_file, path) = file_with(&endless());
    for signal in [Signal::TERM, Signal::INT] {
        let stopped = Running::until_first_model(start(&path)).stop(signal);
        assert!(matches!(stopped.answer(), (10, "SATISFIABLE", Some(_))));
        stopped.assert_has_model_of(&path);
    }
}

#[test]
fn a_signal_at_any_moment_leaves_one_sound_answer() {
    let (_file, path) = file_with(&endless());
    let mut rng = fastrand::Rng::with_seed(1);
    for signal in [Signal::TERM, Signal::INT].repeat(12) {
        // Most pauses are short, because presolve, the features and the plan follow each other closely.
        let pause = Duration::from_micros(rng.u64(..400_000) >> rng.u32(..10));
        let running = Running::until("c Posse", start(&format!("{path} --threads {}", rng.usize(1..=4))));
        thread::sleep(pause);
        let stopped = running.stop(signal);
        assert!(stopped.err.is_empty(), "{signal:?} after {pause:?}: {stopped:?}");
        match (stopped.answer(), stopped.lines("v").len()) {
            ((0, "UNKNOWN", None), 0) => {}
            ((10, "SATISFIABLE", Some(_)), 1) => stopped.assert_has_model_of(&path),
            _ => panic!("{signal:?} after {pause:?}: {stopped:?}"),
        }
    }
}

#[test]
fn a_signal_ends_a_read_that_blocks() {
    let mut child = start("-");
    let mut input = child.stdin.take().unwrap();
    // More than a pipe holds, so the write returns only once the child is reading.
    input.write_all("h 1 2 0\n".repeat(1 << 18).as_bytes()).unwrap();
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    assert_eq!(Run::of(child).answer(), (0, "UNKNOWN", None));
}

#[test]
fn the_time_limit_ends_a_read_that_blocks() {
    let mut child = start("- --time-limit 0.1");
    let _open = child.stdin.take();
    assert_eq!(Run::of(child).answer(), (0, "UNKNOWN", None));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let Running { child, unread, .. } = Running::until_first_model(start_on("-", &endless()));
    drop(unread);
    let closed = Run::of(child);
    assert_eq!((closed.code, closed.err.as_str()), (Some(0), ""));
}
