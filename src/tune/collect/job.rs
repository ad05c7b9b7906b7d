//! The child process's side of a collection: one file, and one strategy or the features.

use std::io::{self, BufRead};
use std::thread;
use std::time::Duration;

use posse_models::{Reached, Run, Status as Ending};

use super::system::{clock, limit_memory};
use super::wire::{self, Answer, Reply, Request};
use crate::{
    Decimal, Error, Event, Features, Interrupter, Options, Outcome, Problem, Progress, ReadOptions, Solver,
    Status,
};

/// Does one job for the [`Collector`](super::Collector) that started this process, and ends the process.
/// Standard input and output are the line to the collector.
///
/// It returns only if the request makes no sense.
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
    // However the collector dies, the system closes its end of the pipe.
    thread::spawn(|| {
        _ = io::copy(&mut io::stdin(), &mut io::sink());
        crate::exit(1);
    });
    Ok(request)
}

fn reply(reply: &Reply) {
    // With the collector gone, the thread that watches the input is about to end the process.
    _ = wire::send(io::stdout().lock(), reply);
}

/// Exits without freeing the problem or waiting for the worker.
fn finish(answer: Answer) -> ! {
    reply(&Reply::Done(answer));
    crate::exit(0)
}

fn answer(request: &Request) -> Result<Answer, Error> {
    limit_memory(request.megabytes);
    let options = request.cnf_problem.iter().try_fold(ReadOptions::new(), |all, one| all.cnf_problem(one))?;
    let problem = match Problem::read(&request.file, &options) {
        Ok(problem) => problem,
        Err(error) => return Ok(Answer::Unreadable(error.to_string())),
    };
    reply(&Reply::Read { maximise: problem.is_maximised() });
    let Some(strategy) = &request.strategy else { finish(describe(&problem)) };
    let mut solver = Solver::new(Options::new().threads(1).strategies([strategy.parse()?]));
    let mut trace = Trace::new(&problem, strategy, request.limit, solver.interrupter());
    let result = solver.solve(&problem, |event| trace.follow(&event));
    finish(Answer::Run(trace.conclude(result)))
}

fn describe(problem: &Problem) -> Answer {
    // Every run pays for presolve, so it is no part of the features' cost.
    let instance = crate::features::presolved(problem);
    let start = clock();
    let features = Features::of_instance(&instance);
    let seconds = clock().saturating_sub(start).as_secs_f64();
    let values = features.iter().filter_map(|(name, value)| Some((name.into(), value?))).collect();
    Answer::Features { values, seconds }
}

/// The record of a run, as it takes shape.
struct Trace<'a> {
    problem: &'a Problem,
    limit: Duration,
    interrupter: Interrupter,
    /// When the search began. What comes before is the same for every strategy, and takes no time here.
    start: Option<Duration>,
    run: Run,
}

impl<'a> Trace<'a> {
    fn new(problem: &'a Problem, strategy: &str, limit: Duration, interrupter: Interrupter) -> Self {
        let run = Run::new(strategy, Ending::Timeout, 0.0, limit.as_secs_f64());
        Self { problem, limit, interrupter, start: None, run }
    }

    fn start_clock(&mut self) {
        reply(&Reply::Searching);
        let end = self.start.insert(clock()).saturating_add(self.limit);
        let interrupter = self.interrupter.clone();
        thread::spawn(move || {
            while let Some(left) = end.checked_sub(clock()) {
                thread::sleep(left.max(Duration::from_millis(1)));
            }
            reply(&Reply::Expired);
            interrupter.interrupt();
        });
    }

    fn follow(&mut self, event: &Event) {
        self.tick();
        match *event {
            Event::Searching => self.start_clock(),
            Event::Improved(cost) => self.run.solution = self.reached(cost, self.run.seconds),
            Event::Notice(notice) => self.note_loss(notice),
            Event::Progress(progress) => {
                self.note_bound(progress);
                reply(&Reply::Standing(self.run.clone()));
            }
            Event::Listed(..) | Event::Remark(_) => {}
        }
    }

    fn conclude(mut self, result: Result<Outcome, Error>) -> Run {
        self.tick();
        match result {
            Ok(outcome) => {
                self.note_bound(&outcome.progress);
                let has_declined = self.run.status == Ending::Declined;
                self.run.status = match outcome.status {
                    Status::Optimum => Ending::Optimal,
                    Status::Unsatisfiable => Ending::Unsatisfiable,
                    Status::Satisfiable if self.problem.stated.is_decision => Ending::Satisfiable,
                    // A strategy that gave up on one part of the problem may have gone on with the rest.
                    _ if self.run.seconds >= self.run.limit => Ending::Timeout,
                    Status::Satisfiable | Status::Unknown => self.run.status,
                };
                self.run.note.take_if(|_| has_declined && self.run.status != Ending::Declined);
            }
            Err(Error::NoWorker(_)) if self.run.note.is_some() => {}
            Err(error) => (self.run.status, self.run.note) = (Ending::Crashed, Some(error.to_string())),
        }
        self.run
    }

    fn tick(&mut self) {
        let microseconds = self.start.map_or(0, |start| clock().saturating_sub(start).as_micros());
        self.run.seconds = (microseconds as f64 / 1e6).min(self.run.limit);
    }

    /// Under preferences, two optimal models may differ in cost, so costs cannot be compared.
    fn reached(&self, value: &Decimal, seconds: f64) -> Option<Reached> {
        let stated = &self.problem.stated;
        (!stated.subset && !stated.has_named_preferences()).then(|| Reached { value: value.clone(), seconds })
    }

    fn note_bound(&mut self, progress: &Progress) {
        let proven = if self.problem.is_maximised() { &progress.upper_bound } else { &progress.lower_bound };
        let Some(proven) = proven else { return };
        if self.run.bound.as_ref().is_none_or(|bound| bound.value != *proven) {
            let is_trivial = self.run.bound.is_none()
                && self.run.solution.as_ref().is_none_or(|solution| solution.value != *proven)
                && progress.workers.iter().all(|worker| worker.bounds == 0);
            self.run.bound = self.reached(proven, if is_trivial { 0.0 } else { self.run.seconds });
        }
    }

    fn note_loss(&mut self, notice: &str) {
        for (words, ending) in [(" declines: ", Ending::Declined), (" is dropped: ", Ending::Crashed)] {
            if let Some((_, reason)) = notice.split_once(words) {
                (self.run.status, self.run.note) = (ending, Some(reason.into()));
            }
        }
    }
}
