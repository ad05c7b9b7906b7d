//! Supervises one child process until it answers, dies or has to be stopped.

use std::io::{self, BufRead, BufReader, PipeReader};
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError};
use posse_models::Run;

use super::protocol::{self, Answer, Reply, Request};
use super::system;
use crate::Interrupter;

/// How often the supervisor checks for an interrupt or a missed deadline.
const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// The wall-clock time that a child may take to read its file, and then again for presolve and the features.
const SETUP_TIMEOUT: Duration = Duration::from_secs(600);
/// A child enforces its own limit in processor time. It is considered stuck once the wall-clock time is this
/// many times that limit.
const MAX_SLOWDOWN: u32 = 20;
/// The time from the limit to SIGTERM, and again from SIGTERM to SIGKILL.
const GRACE_PERIOD: Duration = Duration::from_secs(1);
/// When a batch system kills a whole job, its signal may reach the collector this much later than the child.
/// Waiting this long keeps such a child from being recorded as crashed.
const SIGNAL_DELAY: Duration = Duration::from_millis(200);

/// How a child ended.
pub(super) enum ChildExit {
    Answered(Answer),
    /// It did not answer after its time limit, and had to be killed.
    TimedOut,
    /// It died or was stuck. The text gives the reason.
    Failed(String),
    /// It was stopped from outside, which says nothing about the strategy.
    Cancelled,
}

/// What a child reported before it ended.
#[derive(Default)]
pub(super) struct ChildOutput {
    /// Whether the problem is maximised, once it has been read.
    pub(super) maximise: Option<bool>,
    /// The most recent state of the run, which is recorded if the child gives no answer.
    pub(super) partial_run: Option<Run>,
    /// Whether the child reported that it had reached its time limit.
    has_expired: bool,
    /// The first line of output that was not a message of the protocol, such as that of an abort.
    stray_line: Option<String>,
}

/// A running child process. Dropping this kills the process and waits for it.
struct ChildProcess {
    process: Child,
    lines: Receiver<String>,
}

/// Starts `command`, sends it `request`, and waits until it ends or `stop` is triggered.
pub(super) fn run(
    command: Command,
    request: &Request,
    stop: &Interrupter,
) -> io::Result<(ChildExit, ChildOutput)> {
    let mut output = ChildOutput::default();
    let exit = ChildProcess::start(command, request)?.supervise(request, stop, &mut output)?;
    Ok((exit, output))
}

impl ChildProcess {
    fn start(mut command: Command, request: &Request) -> io::Result<Self> {
        let (reader, writer) = io::pipe()?;
        system::detach(&mut command);
        command.env("RAYON_NUM_THREADS", "1");
        command.stdin(Stdio::piped()).stdout(writer.try_clone()?).stderr(writer);
        let mut process = command.spawn()?;
        if let Some(stdin) = &mut process.stdin {
            // If the child has died already, the end of its output will show that.
            _ = protocol::send(stdin, request);
        }
        Ok(Self { process, lines: lines(reader) })
    }

    /// Reads the child's messages into `output` until it ends. Each phase of its work has its own deadline.
    fn supervise(
        &mut self,
        request: &Request,
        stop: &Interrupter,
        output: &mut ChildOutput,
    ) -> io::Result<ChildExit> {
        let (mut since, mut timeout) = (Instant::now(), SETUP_TIMEOUT);
        while !stop.is_pending() {
            let line = match self.lines.recv_timeout(POLL_INTERVAL) {
                Ok(line) => line,
                Err(RecvTimeoutError::Timeout) if since.elapsed() < timeout => continue,
                Err(RecvTimeoutError::Timeout) => return Ok(self.terminate(output)),
                Err(RecvTimeoutError::Disconnected) => return self.diagnose_exit(stop, output),
            };
            match serde_json::from_str(&line) {
                Ok(Reply::Done(answer)) => return Ok(ChildExit::Answered(answer)),
                Ok(Reply::PartialRun(run)) => output.partial_run = Some(run),
                Ok(Reply::Read { maximise }) => (output.maximise, since) = (Some(maximise), Instant::now()),
                Ok(Reply::Searching) => {
                    since = Instant::now();
                    timeout = request.limit.saturating_add(GRACE_PERIOD).saturating_mul(MAX_SLOWDOWN);
                }
                Ok(Reply::Expired) => {
                    (output.has_expired, since, timeout) = (true, Instant::now(), GRACE_PERIOD);
                }
                Err(_) => _ = output.stray_line.get_or_insert(line),
            }
        }
        Ok(ChildExit::Cancelled)
    }

    /// Sends SIGTERM, and gives the child a last chance to answer.
    fn terminate(&mut self, output: &ChildOutput) -> ChildExit {
        system::terminate(&mut self.process);
        let end = Instant::now() + GRACE_PERIOD;
        while let Ok(line) = self.lines.recv_deadline(end) {
            if let Ok(Reply::Done(answer)) = serde_json::from_str(&line) {
                return ChildExit::Answered(answer);
            }
        }
        if output.has_expired {
            ChildExit::TimedOut
        } else {
            ChildExit::Failed("it was stuck, and was killed".into())
        }
    }

    /// Finds out why the output has ended without an answer.
    fn diagnose_exit(&mut self, stop: &Interrupter, output: &mut ChildOutput) -> io::Result<ChildExit> {
        thread::sleep(SIGNAL_DELAY);
        self.process.kill()?;
        let status = self.process.wait()?;
        Ok(match output.stray_line.take() {
            _ if stop.is_pending() || system::was_cancelled(status) => ChildExit::Cancelled,
            Some(stray_line) => ChildExit::Failed(format!("{stray_line}; {status}")),
            None => ChildExit::Failed(status.to_string()),
        })
    }
}

impl Drop for ChildProcess {
    fn drop(&mut self) {
        // These calls fail only if the process has ended already.
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

/// The non-empty lines of `output`. A separate thread reads them, so that waiting for a line can time out.
fn lines(output: PipeReader) -> Receiver<String> {
    let (sender, receiver) = crossbeam_channel::unbounded();
    thread::spawn(move || {
        let mut lines =
            BufReader::new(output).split(b'\n').map_while(Result::ok).filter(|line| !line.is_empty());
        lines.try_for_each(|line| sender.send(String::from_utf8_lossy(&line).into()))
    });
    receiver
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    /// Runs a shell script as the child, and returns how it ended.
    fn exit_of(script: &str) -> ChildExit {
        let mut command = Command::new("sh");
        command.args(["-c", script]);
        let (file, limit) = ("file".into(), Duration::from_secs(1));
        let request = Request { file, cnf_problem: None, strategy: Some("oll".into()), limit, megabytes: 1 };
        run(command, &request, &Interrupter::default()).unwrap().0
    }

    #[test]
    fn a_child_that_ignores_its_limit_and_sigterm_is_killed() {
        assert!(matches!(exit_of(r#"trap '' TERM; echo '"Expired"'; exec sleep 1000"#), ChildExit::TimedOut));
    }

    #[test]
    fn a_crash_is_distinguished_from_a_cancellation() {
        let crash = exit_of("echo no memory >&2; kill -KILL $$");
        assert!(matches!(crash, ChildExit::Failed(why) if why.starts_with("no memory; signal: 9")));
        assert!(matches!(exit_of("kill -TERM $$"), ChildExit::Cancelled));
    }
}
