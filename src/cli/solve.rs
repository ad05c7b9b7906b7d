//! `posse solve`.

use std::io;
use std::mem::ManuallyDrop;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use posse::{Cluster, Error, Event, Outcome, Problem, Solver, Status};

use super::args::SolveArgs;
use super::json::Json;
use super::live::Live;
use super::model_lines::ModelLines;
use super::protocol::Protocol;
use super::{Failure, proof, solutions, stop};

/// A form of output.
pub trait Printer {
    /// The problem has been read, and the search begins after `elapsed`.
    fn start(&mut self, problem: &Problem, elapsed: Duration) -> io::Result<()>;
    /// The solver has news.
    fn event(&mut self, event: &Event) -> io::Result<()>;
    /// The run has ended after `elapsed`.
    fn finish(&mut self, outcome: &Outcome, elapsed: Duration) -> io::Result<()>;
}

pub fn run(args: &SolveArgs) -> Result<ExitCode, Failure> {
    let start = Instant::now();
    args.check_files()?;
    // Neither a worker that is stuck nor one that frees a large problem is worth the user's time.
    let mut solver = ManuallyDrop::new(Solver::new(args.options(start)?));
    stop::watch_signals(&solver.interrupter());
    if !args.mpi {
        return answer(args, &mut solver, start);
    }
    let cluster = Cluster::join()?;
    let result = if cluster.is_leader() {
        solver.lead(&cluster);
        answer(args, &mut solver, start)
    } else {
        solver.assist(&cluster);
        Ok(ExitCode::SUCCESS)
    };
    cluster.leave();
    result
}

/// Reads, solves and prints.
fn answer(args: &SolveArgs, solver: &mut Solver, start: Instant) -> Result<ExitCode, Failure> {
    let interrupter = solver.interrupter();
    stop::watch_output(&interrupter);
    let (file, options) =
        (args.file.clone().unwrap_or_default(), args.input.read_options()?.subset(args.subset));
    let mut problem = solver.read(&file, &options)?.map(ManuallyDrop::new);
    if let Some(problem) = problem.as_mut().filter(|_| !args.project.is_empty()) {
        let variables: Result<Vec<_>, _> =
            args.project.iter().map(|word| problem.variables_called(word)).collect();
        problem.project(&variables?.concat())?;
    }
    let code = |status| ExitCode::from(if args.exit_zero { 0 } else { exit_code(status) });
    if args.pareto || args.top.is_some() {
        return solutions::run(solver, problem.as_deref(), args, start).map(code);
    }
    let mut printer: Box<dyn Printer> = if args.json {
        Box::new(Json::new(!args.no_model))
    } else {
        Box::new(Protocol::new(ModelLines::new(args)))
    };
    let mut live = Live::new(start);
    let (mut outcome, mut has_answered) = (Outcome::default(), false);
    if let Some(problem) = problem {
        if let Some(path) = &args.solution {
            solver.keep_best_in(path);
        }
        // So one command line serves a job's first run and all that resume it.
        if let Some(path) = args.start.as_ref().filter(|path| args.start != args.solution || path.exists()) {
            solver.start_from(problem.read_model(path)?);
        }
        let (hint, unknown) =
            args.hint.as_ref().map(|path| problem.read_hint(path)).transpose()?.unwrap_or_default();
        solver.hint(&hint);
        let mut output = live.suspend(|| printer.start(&problem, start.elapsed()));
        if unknown > 0 {
            let notice = format!("the hint has values for variables that the problem lacks: {unknown}");
            output = output.and_then(|()| live.suspend(|| printer.event(&Event::Notice(&notice))));
        }
        if let Some(path) = &args.proof {
            solver.write_proof_to(path);
            for remark in proof::check_commands(&file, &args.input, &problem, path) {
                output = output.and_then(|()| live.suspend(|| printer.event(&Event::Remark(&remark))));
            }
        }
        let result = solver.solve(&problem, |event| {
            live.show(&event);
            if output.is_err() {
                interrupter.interrupt();
            } else if let Event::Answer(answer) = event {
                has_answered = true;
                output = printer.finish(answer, start.elapsed());
            } else {
                output = live.suspend(|| printer.event(&event));
            }
        });
        output?;
        outcome = result?;
    } else if let Some(path) = &args.proof {
        outcome.proof_error =
            Some(format!("{}: cannot write the proof: the problem was not read to its end", path.display()));
    }
    drop(live);
    if !has_answered {
        printer.finish(&outcome, start.elapsed())?;
    }
    if let Some(error) = outcome.proof_error {
        return Err(Error::File(error).into());
    }
    Ok(code(outcome.status))
}

/// What the `s` line says.
pub fn status_words(status: Status) -> &'static str {
    match status {
        Status::Optimum => "OPTIMUM FOUND",
        Status::Unsatisfiable => "UNSATISFIABLE",
        Status::Satisfiable => "SATISFIABLE",
        _ => "UNKNOWN",
    }
}

pub fn exit_code(status: Status) -> u8 {
    match status {
        Status::Optimum => 30,
        Status::Unsatisfiable => 20,
        Status::Satisfiable => 10,
        _ => 0,
    }
}
