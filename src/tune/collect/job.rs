//! The child process of a collection. It reads one file, and either runs one strategy or computes the
//! features.

use std::io::{self, BufRead};
use std::thread;
use std::time::Duration;

use posse_models::{Reached, Run, Status as RunStatus};

use super::protocol::{self, Answer, Reply, Request};
use super::system::{cpu_time, limit_memory};
use crate::{
    Decimal, Error, Event, Features, Interrupter, Options, Outcome, Problem, Progress, ReadOptions, Solver,
    Status,
};

/// Does one job for the [`Collector`](super::Collector) that started this process, and ends the process. It
/// talks to the collector through standard input and output.
///
/// It returns only if the request is not valid.
pub fn serve() -> Error {
    match receive().and_then(|request| answer(&request)) {
        Ok(answer) => finish(answer),
        Err(error) => error,
    }
}

fn receive() -> Result<Request, Error> {
    let line = io::stdin().lock().lines().map_while(Result::ok).find(|line| !line.is_empty());
    let request = serde_json::from_str(&line.unwrap_or_default())
        .map_err(|_| Error::Usage("this command is for `posse tune collect` to call".into()))?;
    // The system closes the pipe when the collector dies, even by SIGKILL, and this process then exits too.
    thread::spawn(|| {
        _ = io::copy(&mut io::stdin(), &mut io::sink());
        crate::exit(1);
    });
    Ok(request)
}

fn reply(reply: &Reply) {
    // Sending fails only if the collector has died, and then the thread that reads the input ends the
    // process.
    _ = protocol::send(io::stdout().lock(), reply);
}

/// Sends the answer and exits, without spending time on freeing the problem or joining the worker.
fn finish(answer: Answer) -> ! {
    reply(&Reply::Done(answer));
    crate::exit(0)
}

/// Does the job. Once there is a problem in memory, it answers by [`finish`] instead of returning.
fn answer(request: &Request) -> Result<Answer, Error> {
    limit_memory(request.megabytes);
    let options = request.cnf_problem.iter().try_fold(ReadOptions::new(), |all, one| all.cnf_problem(one))?;
    let problem = match Problem::read(&request.file, &options) {
        Ok(problem) => problem,
        Err(error) => return Ok(Answer::Unreadable(error.to_string())),
    };
    reply(&Reply::Read { maximise: problem.stated.sense() == crate::Sense::Maximise });
    let Some(strategy) = &request.strategy else { finish(compute_features(&problem)) };
    let mut solver = Solver::new(Options::new().threads(1).strategies([strategy.parse()?]));
    let mut recorder = RunRecorder::new(&problem, strategy, request.limit, solver.interrupter());
    let result = solver.solve_combined(&problem, |event| recorder.on_event(&event));
    finish(Answer::Run(recorder.finish(result)))
}

fn compute_features(problem: &Problem) -> Answer {
    // Presolve runs whether or not features are needed, so its time does not count as theirs.
    let instance = crate::features::presolved(problem);
    let start = cpu_time();
    let features = Features::of_instance(&instance);
    let seconds = cpu_time().saturating_sub(start).as_secs_f64();
    let values = features.iter().filter_map(|(name, value)| Some((name.into(), value?))).collect();
    Answer::Features { values, seconds }
}

/// Builds the record of a run from the solver's events.
struct RunRecorder<'a> {
    problem: &'a Problem,
    limit: Duration,
    interrupter: Interrupter,
    /// The processor time at which the search began. Reading and presolve are the same for every strategy, so
    /// their time is not counted.
    start: Option<Duration>,
    run: Run,
}

impl<'a> RunRecorder<'a> {
    fn new(problem: &'a Problem, strategy: &str, limit: Duration, interrupter: Interrupter) -> Self {
        let run = Run::new(strategy, RunStatus::Timeout, 0.0, limit.as_secs_f64());
        Self { problem, limit, interrupter, start: None, run }
    }

    /// Starts timing the search, and starts a thread that interrupts the solver at the limit.
    fn start_clock(&mut self) {
        reply(&Reply::Searching);
        let end = self.start.insert(cpu_time()).saturating_add(self.limit);
        let interrupter = self.interrupter.clone();
        thread::spawn(move || {
            while let Some(left) = end.checked_sub(cpu_time()) {
                thread::sleep(left.max(Duration::from_millis(1)));
            }
            reply(&Reply::Expired);
            interrupter.interrupt();
        });
    }

    fn on_event(&mut self, event: &Event) {
        self.update_time();
        match *event {
            Event::Searching => self.start_clock(),
            Event::Improved(cost) => {
                self.run.solution = self.reached(cost, self.run.seconds);
                self.run.solution.iter().for_each(|solution| self.run.trace.add_solution(solution.clone()));
            }
            Event::Notice(notice) => self.record_failure(notice),
            Event::Progress(progress) => {
                self.record_bound(progress);
                let closed = progress.workers.iter().map(|worker| worker.closed_tree).sum();
                self.run.trace.add_tree(closed, self.run.seconds);
                reply(&Reply::PartialRun(self.run.clone()));
            }
            _ => {}
        }
    }

    fn finish(mut self, result: Result<Outcome, Error>) -> Run {
        self.update_time();
        match result {
            Ok(outcome) => {
                self.record_bound(&outcome.progress);
                let has_declined = self.run.status == RunStatus::Declined;
                self.run.status = match outcome.status {
                    Status::Optimum => RunStatus::Optimal,
                    Status::Unsatisfiable => RunStatus::Unsatisfiable,
                    Status::Satisfiable if self.problem.stated.is_decision => RunStatus::Satisfiable,
                    // A strategy that gave up on one part of the problem may have gone on with the rest.
                    _ if self.run.seconds >= self.run.limit => RunStatus::Timeout,
                    Status::Satisfiable | Status::Unknown => self.run.status,
                };
                self.run.note.take_if(|_| has_declined && self.run.status != RunStatus::Declined);
            }
            Err(Error::NoWorker(_)) if self.run.note.is_some() => {}
            Err(error) => (self.run.status, self.run.note) = (RunStatus::Crashed, Some(error.to_string())),
        }
        self.run
    }

    fn update_time(&mut self) {
        let microseconds = self.start.map_or(0, |start| cpu_time().saturating_sub(start).as_micros());
        self.run.seconds = (microseconds as f64 / 1e6).min(self.run.limit);
    }

    /// `value` with its time, or `None` under preferences, where two optimal models may differ in cost and so
    /// costs cannot be compared.
    fn reached(&self, value: &Decimal, seconds: f64) -> Option<Reached> {
        (!self.problem.stated.is_qualitative()).then(|| Reached { value: value.clone(), seconds })
    }

    fn record_bound(&mut self, progress: &Progress) {
        let Some(proven) = progress.proven(self.problem.stated.sense()) else { return };
        if self.run.bound.as_ref().is_none_or(|bound| bound.value != *proven) {
            // A first bound that no worker proved was known before the search, so it is recorded at time
            // zero.
            let is_trivial = self.run.bound.is_none()
                && self.run.solution.as_ref().is_none_or(|solution| solution.value != *proven)
                && progress.workers.iter().all(|worker| worker.bounds == 0);
            self.run.bound = self.reached(proven, if is_trivial { 0.0 } else { self.run.seconds });
            self.run.bound.iter().for_each(|bound| self.run.trace.add_bound(bound.clone()));
        }
    }

    /// Records the status and the reason if `notice` says that the worker declined or failed.
    fn record_failure(&mut self, notice: &str) {
        for (words, status) in [(" declines: ", RunStatus::Declined), (" is dropped: ", RunStatus::Crashed)] {
            if let Some((_, reason)) = notice.split_once(words) {
                (self.run.status, self.run.note) = (status, Some(reason.into()));
            }
        }
    }
}
