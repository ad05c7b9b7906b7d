//! `posse --pareto` and `posse --top`.

use std::io::{self, BufWriter, Stdout, Write};
use std::time::Instant;

use posse::{Event, Model, Problem, Solutions, Solver, Status};
use serde::Serialize;
use serde_json::value::RawValue;

use super::Failure;
use super::args::SolveArgs;
use super::json::{Literals, number, numbers};
use super::live::Live;
use super::model_lines::ModelLines;
use super::solve::status_words;

/// Prints each model as soon as it is known to belong to the list. There is no `problem` if the reading was stopped.
pub fn run(
    solver: &mut Solver,
    problem: Option<&Problem>,
    args: &SolveArgs,
    start: Instant,
) -> Result<Status, Failure> {
    let mut printer =
        ListPrinter { out: BufWriter::new(io::stdout()), args, models: ModelLines::new(args), printed: 0 };
    let (mut solutions, mut output) = (Solutions::default(), Ok(()));
    let mut warnings = problem.map(|problem| problem.warnings().to_vec()).unwrap_or_default();
    if let Some(problem) = problem {
        let (interrupter, mut live) = (solver.interrupter(), Live::new(start));
        let listener = |event: Event| match event {
            Event::Pareto(model) | Event::Ranked(model) if output.is_ok() => {
                output = live.suspend(|| printer.solution(model, true));
            }
            Event::Notice(notice) if !warnings.iter().any(|warning| warning == notice) => {
                warnings.push(notice.into());
            }
            _ if output.is_err() => interrupter.interrupt(),
            _ => live.show(&event),
        };
        solutions = match args.top {
            Some(count) => solver.best_models(problem, count, listener),
            None => solver.pareto_front(problem, listener),
        }?;
        output?;
    }
    printer.finish(&solutions, &warnings, start)?;
    Ok(solutions.status)
}

struct ListPrinter<'a> {
    out: BufWriter<Stdout>,
    args: &'a SolveArgs,
    models: ModelLines,
    printed: usize,
}

#[derive(Serialize)]
struct Solution<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    cost: Option<Box<RawValue>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    costs: Option<Vec<Box<RawValue>>>,
    model: Option<Literals<'a>>,
    proved: bool,
}

#[derive(Serialize)]
struct Answer<'a> {
    status: &'static str,
    complete: bool,
    cost: Option<Box<RawValue>>,
    costs: Option<Vec<Box<RawValue>>>,
    model: Option<Literals<'a>>,
    seconds: f64,
    warnings: &'a [String],
}

impl ListPrinter<'_> {
    fn solution(&mut self, model: &Model, proved: bool) -> io::Result<()> {
        if self.args.json {
            write!(self.out, "{}", if self.printed == 0 { r#"{"solutions":["# } else { "," })?;
            let costs = model.costs();
            let solution = Solution {
                cost: number(costs.first().filter(|_| !self.args.pareto)),
                costs: (self.args.pareto || costs.len() > 1).then(|| numbers(&costs)),
                model: (!self.args.no_model).then_some(Literals(model)),
                proved,
            };
            serde_json::to_writer(&mut self.out, &solution)?;
        } else {
            if !proved {
                let doubt = if self.args.pareto {
                    "no known model dominates the next, but it is not proved to be on the front"
                } else {
                    "the next model is the best other one that is known, but it is not proved to come next"
                };
                writeln!(self.out, "c {doubt}")?;
            }
            model.write_costs(&mut self.out)?;
            self.models.write(model, &mut self.out)?;
        }
        self.printed += 1;
        self.out.flush()
    }

    fn finish(&mut self, list: &Solutions, warnings: &[String], start: Instant) -> io::Result<()> {
        list.candidates.iter().try_for_each(|model| self.solution(model, false))?;
        let (status, seconds) = (status_words(list.status), start.elapsed().as_secs_f64());
        if self.args.json {
            let first = list.models.iter().chain(&list.candidates).next();
            let costs = first.map(Model::costs);
            let (cost, costs) = (number(costs.iter().flatten().next()), costs.as_deref().map(numbers));
            let answer = Answer {
                status,
                complete: list.is_complete,
                cost,
                costs,
                model: first.filter(|_| !self.args.no_model).map(Literals),
                seconds,
                warnings,
            };
            let opening = if self.printed == 0 { r#"{"solutions":["# } else { "" };
            // The object has been begun, so its opening brace is left out.
            writeln!(self.out, "{opening}],{}", &serde_json::to_string(&answer)?[1..])?;
        } else {
            warnings.iter().try_for_each(|warning| writeln!(self.out, "c warning: {warning}"))?;
            let (what, state) = match (self.args.pareto, list.is_complete) {
                (true, true) => ("points of the front", "the list is complete"),
                (true, false) => ("points of the front", "the list is incomplete"),
                (false, true) => ("best models", "there are no others"),
                (false, false) => ("best models", "there may be others"),
            };
            writeln!(self.out, "c {what}: {}; {state}", list.models.len())?;
            writeln!(self.out, "c {seconds:.2} seconds\ns {status}")?;
        }
        self.out.flush()
    }
}
