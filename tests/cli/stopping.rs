//! Signals, and readers that go away.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout};
use std::thread;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::{Run, endless, run, start, start_on};

/// Takes the child's output, and reads it up to the first model's cost.
pub fn first_model(child: &mut Child) -> (BufReader<ChildStdout>, String) {
    read_until("\no ", child)
}

fn read_until(cue: &str, child: &mut Child) -> (BufReader<ChildStdout>, String) {
    let (mut out, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    while !text.contains(cue) {
        assert!(out.read_line(&mut text).unwrap() > 0, "the run ended early: {text}");
    }
    (out, text)
}

/// Runs with `args`, and sends `signal` once the output has `cue`.
pub fn stopped_at(cue: &str, signal: Signal, args: &str) -> Run {
    let mut child = start(args);
    let (mut rest, mut out) = read_until(cue, &mut child);
    kill_process(Pid::from_child(&child), signal).unwrap();
    rest.read_to_string(&mut out).unwrap();
    Run { out, ..Run::of(child) }
}

#[test]
fn a_signal_prints_the_best_model() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(endless().as_bytes()).unwrap();
    for signal in [Signal::TERM, Signal::INT] {
        let stopped = stopped_at("\no ", signal, &file.path().display().to_string());
        assert!(matches!(stopped.answer(), (10, "SATISFIABLE", Some(_))));
        assert_eq!(run(&format!("verify {} -", file.path().display()), &stopped.out).code, Some(0));
    }
}

#[test]
fn a_signal_at_any_moment_leaves_one_sound_answer() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(endless().as_bytes()).unwrap();
    let path = file.path().display();
    let mut rng = fastrand::Rng::with_seed(1);
    for signal in [Signal::TERM, Signal::INT].repeat(12) {
        // Most pauses are short, because presolve, the features and the plan follow each other closely.
        let pause = Duration::from_micros(rng.u64(..400_000) >> rng.u32(..10));
        let mut child = start(&format!("{path} --threads {}", rng.usize(1..=4)));
        let (mut rest, mut out) = (BufReader::new(child.stdout.take().unwrap()), String::new());
        rest.read_line(&mut out).unwrap();
        thread::sleep(pause);
        kill_process(Pid::from_child(&child), signal).unwrap();
        rest.read_to_string(&mut out).unwrap();
        let stopped = Run { out, ..Run::of(child) };
        assert!(stopped.err.is_empty(), "{signal:?} after {pause:?}: {stopped:?}");
        match (stopped.answer(), stopped.lines("v").len()) {
            ((0, "UNKNOWN", None), 0) => {}
            ((10, "SATISFIABLE", Some(_)), 1) => {
                let verdict = run(&format!("verify {path} -"), &stopped.out);
                assert_eq!(verdict.code, Some(0), "{signal:?} after {pause:?}: {verdict:?}");
            }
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
    let mut child = start_on("-", &endless());
    drop(first_model(&mut child));
    let closed = Run::of(child);
    assert_eq!((closed.code, closed.err.as_str()), (Some(0), ""));
}
