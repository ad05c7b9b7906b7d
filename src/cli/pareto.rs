//! `posse --pareto`.

use std::io::{self, BufWriter, Stdout, Write};
use std::time::Instant;

use posse::{Event, Front, Model, Problem, Solver, Status};
use serde::Serialize;
use serde_json::value::RawValue;

use super::Failure;
use super::json::{Literals, number, numbers};
use super::protocol::write_costs;
use super::solve::status_words;

/// Prints each point of the front as soon as it is known. There is no `problem` if the reading was stopped.
pub fn run(
    solver: &mut Solver,
    problem: Option<&Problem>,
    is_json: bool,
    start: Instant,
) -> Result<Status, Failure> {
    let mut printer = FrontPrinter { out: BufWriter::new(io::stdout()), is_json, printed: 0 };
    let (mut front, mut output) = (Front::default(), Ok(()));
    let mut warnings = problem.map(|problem| problem.warnings().to_vec()).unwrap_or_default();
    if let Some(problem) = problem {
        let interrupter = solver.interrupter();
        front = solver.pareto_front(problem, |event| match event {
            Event::Pareto(model) if output.is_ok() => output = printer.point(model, true),
            Event::Notice(notice) => warnings.push(notice.into()),
            _ if output.is_err() => interrupter.interrupt(),
            _ => {}
        })?;
        output?;
    }
    printer.finish(&front, &warnings, start)?;
    Ok(front.status)
}

struct FrontPrinter {
    out: BufWriter<Stdout>,
    is_json: bool,
    printed: usize,
}

#[derive(Serialize)]
struct Solution<'a> {
    costs: Vec<Box<RawValue>>,
    model: Literals<'a>,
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

impl FrontPrinter {
    fn point(&mut self, model: &Model, proved: bool) -> io::Result<()> {
        if self.is_json {
            write!(self.out, "{}", if self.printed == 0 { r#"{"solutions":["# } else { "," })?;
            serde_json::to_writer(
                &mut self.out,
                &Solution { costs: numbers(&model.costs()), model: Literals(model), proved },
            )?;
        } else {
            if !proved {
                writeln!(
                    self.out,
                    "c no known model dominates the next, but it is not proved to be on the front"
                )?;
            }
            write_costs(&mut self.out, &model.costs())?;
            model.write(&mut self.out)?;
        }
        self.printed += 1;
        self.out.flush()
    }

    fn finish(&mut self, front: &Front, warnings: &[String], start: Instant) -> io::Result<()> {
        front.candidates.iter().try_for_each(|model| self.point(model, false))?;
        let (status, seconds) = (status_words(front.status), start.elapsed().as_secs_f64());
        if self.is_json {
            let first = front.models.iter().chain(&front.candidates).next();
            let costs = first.map(Model::costs);
            let (cost, costs) = (number(costs.iter().flatten().next()), costs.as_deref().map(numbers));
            let answer = Answer {
                status,
                complete: front.is_complete,
                cost,
                costs,
                model: first.map(Literals),
                seconds,
                warnings,
            };
            let opening = if self.printed == 0 { r#"{"solutions":["# } else { "" };
            // The object has been begun, so its opening brace is left out.
            writeln!(self.out, "{opening}],{}", &serde_json::to_string(&answer)?[1..])?;
        } else {
            warnings.iter().try_for_each(|warning| writeln!(self.out, "c warning: {warning}"))?;
            let state = if front.is_complete { "complete" } else { "incomplete" };
            writeln!(self.out, "c points of the front: {}; the list is {state}", front.models.len())?;
            writeln!(self.out, "c {seconds:.2} seconds\ns {status}")?;
        }
        self.out.flush()
    }
}
