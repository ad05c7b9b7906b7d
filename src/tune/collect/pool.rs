//! Runs jobs in several child processes at a time.

use std::path::Path;
use std::process::Command;
use std::thread;

use super::Collector;
use super::child::{self, ChildExit, ChildOutput};
use super::protocol::Request;
use crate::Error;

impl Collector {
    /// Runs `strategy` on `file` in a child process. Without a strategy, the child computes the features.
    pub(super) fn run_job(
        &self,
        file: &Path,
        strategy: Option<&str>,
    ) -> Result<(ChildExit, ChildOutput), Error> {
        let request = Request {
            // The reader would take a bare `-` for standard input.
            file: if file == Path::new("-") { "./-".into() } else { file.into() },
            cnf_problem: self.cnf_problem.map(|problem| problem.name().into()),
            strategy: strategy.map(String::from),
            limit: self.time_limit,
            megabytes: self.megabytes,
        };
        let mut command = Command::new(&self.program);
        command.args(&self.args);
        child::run(command, &request, &self.interrupter)
            .map_err(|error| Error::File(format!("cannot run {}: {error}", self.program.display())))
    }

    /// Calls `work` on the `jobs` in order, on several threads, and passes each result to `take` on this
    /// thread. An error interrupts the collector.
    pub(super) fn run_in_parallel<J: Sync, R: Send>(
        &self,
        jobs: &[J],
        work: impl Fn(&J) -> Result<R, Error> + Sync,
        mut take: impl FnMut(&J, R) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (job_sender, queue) = crossbeam_channel::unbounded();
        for job in jobs {
            _ = job_sender.send(job);
        }
        let (sender, results) = crossbeam_channel::unbounded();
        thread::scope(|scope| {
            for sender in vec![sender; self.jobs.min(jobs.len())] {
                let wanted = queue.try_iter().take_while(|_| !self.interrupter.is_pending());
                scope.spawn(|| {
                    wanted.map(|job| (job, work(job))).try_for_each(move |done| sender.send(done)).is_ok()
                });
            }
            let taken = results.iter().try_for_each(|(job, result)| take(job, result?));
            taken.inspect_err(|_| self.interrupter.interrupt())
        })
    }
}
