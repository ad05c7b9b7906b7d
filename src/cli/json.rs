//! The answer as one JSON object.

use std::io::{self, BufWriter, Write};
use std::time::Duration;

use posse::{Event, Int, Literal, Model, Outcome, Problem, WorkerReport};
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use super::solve::{Printer, status_words};

/// Collects what the object needs, and prints it at the end.
#[derive(Default)]
pub struct Json {
    warnings: Vec<String>,
    listed: Vec<Model>,
}

#[derive(Serialize)]
struct Answer<'a> {
    status: &'static str,
    cost: Option<Box<RawValue>>,
    lower_bound: Option<Box<RawValue>>,
    upper_bound: Option<Box<RawValue>>,
    model: Option<Literals<'a>>,
    violated: Option<Violated<'a>>,
    #[serde(flatten)]
    list: Option<List<'a>>,
    seconds: f64,
    workers: Vec<Worker<'a>>,
    warnings: &'a [String],
}

/// The names of preferences where the problem has them, and else the positions of soft constraints.
#[derive(Serialize)]
#[serde(untagged)]
enum Violated<'a> {
    Names(Vec<&'a str>),
    Positions(Vec<usize>),
}

impl<'a> Violated<'a> {
    fn new(model: &'a Model) -> Self {
        model.violated_preferences().map_or_else(|| Self::Positions(model.violated().collect()), Self::Names)
    }
}

#[derive(Serialize)]
struct List<'a> {
    models: Vec<Literals<'a>>,
    complete: bool,
}

#[derive(Serialize)]
struct Worker<'a> {
    strategy: &'a str,
    state: &'a str,
    seconds: f64,
    solutions: u64,
    bounds: u64,
    sent: u64,
    received: u64,
}

impl<'a> Worker<'a> {
    fn new(report: &'a WorkerReport) -> Self {
        Self {
            strategy: &report.strategy,
            state: &report.activity,
            seconds: report.time.as_secs_f64(),
            solutions: report.solutions,
            bounds: report.bounds,
            sent: report.exported,
            received: report.imported,
        }
    }
}

/// A model as a list: signed numbers, or names with a `-` where false.
struct Literals<'a>(&'a Model);

impl Serialize for Literals<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.literals().map(|literal| match literal {
            Literal::Numbered(number) => serde_json::Value::from(number),
            _ => literal.to_string().into(),
        }))
    }
}

/// JSON's numbers have any size, though not every parser's do.
fn number(value: Option<&Int>) -> Option<Box<RawValue>> {
    RawValue::from_string(value?.to_string()).ok()
}

impl Printer for Json {
    fn start(&mut self, problem: &Problem) -> io::Result<()> {
        self.warnings = problem.warnings().to_vec();
        Ok(())
    }

    fn event(&mut self, event: &Event) -> io::Result<()> {
        match *event {
            Event::Notice(notice) => self.warnings.push(notice.into()),
            Event::Listed(model, _) => self.listed.push(model.clone()),
            _ => {}
        }
        Ok(())
    }

    fn finish(&mut self, outcome: &Outcome, elapsed: Duration) -> io::Result<()> {
        let answer = Answer {
            status: status_words(outcome.status),
            cost: number(outcome.cost.as_ref()),
            lower_bound: number(outcome.progress.lower_bound.as_ref()),
            upper_bound: number(outcome.progress.upper_bound.as_ref()),
            model: outcome.model.as_ref().map(Literals),
            violated: outcome.model.as_ref().map(Violated::new),
            list: outcome.list.map(|list| List {
                models: self.listed.iter().map(Literals).collect(),
                complete: list.is_complete,
            }),
            seconds: elapsed.as_secs_f64(),
            workers: outcome.progress.workers.iter().map(Worker::new).collect(),
            warnings: &self.warnings,
        };
        let mut out = BufWriter::new(io::stdout().lock());
        serde_json::to_writer(&mut out, &answer)?;
        writeln!(out)?;
        out.flush()
    }
}
