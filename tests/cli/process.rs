//! Running `posse`, and looking at what it prints.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::Value;

pub const POSSE: &str = env!("CARGO_BIN_EXE_posse");

/// `program` with `args`, to be run in the checkout with all three streams piped.
pub fn command(program: &str, args: &str) -> Command {
    let mut command = Command::new(program);
    command.args(args.split_whitespace()).current_dir(env!("CARGO_MANIFEST_DIR"));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn start(args: &str) -> Child {
    command(POSSE, args).spawn().unwrap()
}

/// Starts `posse` with `input` as all of its standard input.
pub fn start_on(args: &str, input: &str) -> Child {
    let mut child = start(args);
    // A run that is refused need not read its input.
    _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    child
}

pub fn run(args: &str, input: &str) -> Run {
    Run::of(start_on(args, input))
}

/// A file with `text`, which is deleted with the handle, and its path.
pub fn file_with(text: &str) -> (tempfile::NamedTempFile, String) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let path = file.path().display().to_string();
    (file, path)
}

/// A run that is still going on.
pub struct Running {
    pub child: Child,
    pub unread: BufReader<ChildStdout>,
    /// What has been read of its output.
    pub out: String,
}

impl Running {
    /// Reads the output of `child` to the end of the first line with `cue`.
    pub fn until(cue: &str, mut child: Child) -> Self {
        let (mut unread, mut out) = (BufReader::new(child.stdout.take().unwrap()), String::new());
        while !out.contains(cue) {
            assert!(unread.read_line(&mut out).unwrap() > 0, "the run ended early: {out}");
        }
        Self { child, unread, out }
    }

    /// Reads the output of `child` up to the first model's cost.
    pub fn until_first_model(child: Child) -> Self {
        Self::until("\no ", child)
    }

    #[cfg(unix)]
    pub fn stop(self, signal: rustix::process::Signal) -> Run {
        rustix::process::kill_process(rustix::process::Pid::from_child(&self.child), signal).unwrap();
        let out = self.out + &std::io::read_to_string(self.unread).unwrap();
        Run { out, ..Run::of(self.child) }
    }
}

/// A finished run.
#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Run {
    pub fn of(child: Child) -> Self {
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }

    /// What follows `prefix` and a space, in each line that starts so.
    pub fn lines(&self, prefix: &str) -> Vec<&str> {
        self.out.lines().filter_map(|line| line.strip_prefix(prefix)?.strip_prefix(' ')).collect()
    }

    /// The exit code, the only `s` line and the last `o` line.
    pub fn answer(&self) -> (i32, &str, Option<&str>) {
        let [status] = self.lines("s")[..] else { panic!("not one s line: {self:?}") };
        (self.code.unwrap(), status, self.lines("o").pop())
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }

    #[track_caller]
    pub fn assert_fails(&self, code: i32, message: &str) {
        assert!(
            self.code == Some(code) && self.err.contains(message) && self.lines("s").is_empty(),
            "{self:?}"
        );
    }

    /// Checks that it ended with a model but no proof, and that the model is right for the problem at `path`.
    #[track_caller]
    pub fn assert_has_model_of(&self, path: &str) {
        assert_eq!(self.lines("s"), ["SATISFIABLE"]);
        let verdict = run(&format!("verify {path} -"), &self.out);
        assert_eq!(verdict.code, Some(0), "{verdict:?}");
    }
}
