//! The messages between a collector and its child process. Each is one line of JSON.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::{self, Write};
use std::time::Duration;

use posse_models::Run;
use serde::{Deserialize, Serialize};

/// The collector's only message. The collector then keeps the pipe open, so that the child can tell from the
/// end of its input that the collector has died.
#[derive(Serialize, Deserialize)]
pub(super) struct Request {
    pub(super) file: OsString,
    pub(super) cnf_problem: Option<String>,
    /// The strategy to run, or `None` to compute the features.
    pub(super) strategy: Option<String>,
    pub(super) limit: Duration,
    pub(super) megabytes: u64,
}

/// A message from the child.
#[derive(Serialize, Deserialize)]
pub(super) enum Reply {
    /// The problem has been read.
    Read { maximise: bool },
    /// Presolve is over, and the clock starts.
    Searching,
    /// The state of the run so far, which is recorded if the child gives no answer.
    PartialRun(Run),
    /// The time limit has been reached, and the solver has been told to stop.
    Expired,
    /// The child's last message.
    Done(Answer),
}

/// The result of a job.
#[derive(Serialize, Deserialize)]
pub(super) enum Answer {
    /// The file could not be read, for this reason.
    Unreadable(String),
    Features {
        values: BTreeMap<String, f64>,
        seconds: f64,
    },
    Run(Run),
}

/// Writes `message` in one write. It starts with a line break, which ends any other output on the same pipe.
pub(super) fn send(mut out: impl Write, message: &impl Serialize) -> io::Result<()> {
    out.write_all(format!("\n{}\n", serde_json::to_string(message)?).as_bytes())?;
    out.flush()
}
