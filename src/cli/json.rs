//! The answer as one JSON object.

use std::io::{self, BufWriter, Stdout, Write};
use std::time::Duration;

use posse::{Decimal, Event, Literal, Model, Outcome, Problem, Step, WorkerReport};
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use super::solve::{Printer, status_words};

/// Prints listed models as they come, and the rest of the object at the end.
pub struct Json {
    out: BufWriter<Stdout>,
    warnings: Vec<String>,
    has_listed: bool,
    /// Whether the problem has several.
    has_objectives: bool,
    shows_models: bool,
    /// The time that had passed when the search began.
    offset: Duration,
}

impl Json {
    pub fn new(shows_models: bool) -> Self {
        Self {
            out: BufWriter::new(io::stdout()),
            warnings: Vec::new(),
            has_listed: false,
            has_objectives: false,
            shows_models,
            offset: Duration::ZERO,
        }
    }

    fn list(&mut self, model: &Model) -> io::Result<()> {
        let is_first = !std::mem::replace(&mut self.has_listed, true);
        write!(self.out, "{}", if is_first { r#"{"models":["# } else { "," })?;
        serde_json::to_writer(&mut self.out, &Literals(model))?;
        self.out.flush()
    }
}

#[derive(Serialize)]
struct Answer<'a> {
    status: &'static str,
    cost: Option<Box<RawValue>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    costs: Option<Vec<Box<RawValue>>>,
    lower_bound: Option<Box<RawValue>>,
    upper_bound: Option<Box<RawValue>>,
    model: Option<Literals<'a>>,
    violated: Option<Violated<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    complete: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    count: Option<u64>,
    seconds: f64,
    history: Vec<HistoryEntry<'a>>,
    workers: Vec<Worker<'a>>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct HistoryEntry<'a> {
    seconds: f64,
    cost: Option<Box<RawValue>>,
    bound: Option<Box<RawValue>>,
    worker: &'a str,
}

impl<'a> HistoryEntry<'a> {
    /// For a `step` of a search that began after `offset`.
    fn new(step: &'a Step, offset: Duration) -> Self {
        let (cost, bound) = (number(step.cost.as_ref()), number(step.bound.as_ref()));
        Self { seconds: (offset + step.time).as_secs_f64(), cost, bound, worker: &step.worker }
    }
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

/// A model as a list: signed numbers, or names with a `-` where false. That of an LP or MPS file is an object.
pub struct Literals<'a>(pub &'a Model);

impl Serialize for Literals<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let Some(integers) = self.0.integers() {
            return serializer.collect_map(integers.map(|(name, value)| (name, number(Some(&value)))));
        }
        serializer.collect_seq(self.0.literals().map(|literal| match literal {
            Literal::Numbered(number) => serde_json::Value::from(number),
            _ => literal.to_string().into(),
        }))
    }
}

/// JSON's numbers have any size, though not every parser's do.
pub fn number(value: Option<&Decimal>) -> Option<Box<RawValue>> {
    RawValue::from_string(value?.to_string()).ok()
}

pub fn numbers(values: &[Decimal]) -> Vec<Box<RawValue>> {
    values.iter().filter_map(|value| number(Some(value))).collect()
}

impl Printer for Json {
    fn start(&mut self, problem: &Problem, elapsed: Duration) -> io::Result<()> {
        (self.has_objectives, self.offset) = (problem.objectives() > 1, elapsed);
        self.warnings = problem.warnings().to_vec();
        Ok(())
    }

    fn event(&mut self, event: &Event) -> io::Result<()> {
        match *event {
            Event::Notice(notice) => self.warnings.push(notice.into()),
            Event::Listed(model, _) if self.shows_models => self.list(model)?,
            _ => {}
        }
        Ok(())
    }

    fn finish(&mut self, outcome: &Outcome, elapsed: Duration) -> io::Result<()> {
        let answer = Answer {
            status: status_words(outcome.status),
            cost: number(outcome.cost.as_ref()),
            costs: outcome
                .model
                .as_ref()
                .filter(|_| self.has_objectives)
                .map(|model| numbers(&model.costs())),
            lower_bound: number(outcome.progress.lower_bound.as_ref()),
            upper_bound: number(outcome.progress.upper_bound.as_ref()),
            model: outcome.model.as_ref().filter(|_| self.shows_models).map(Literals),
            violated: outcome.model.as_ref().map(Violated::new),
            complete: outcome.list.map(|list| list.is_complete),
            count: outcome.list.map(|list| list.count),
            seconds: elapsed.as_secs_f64(),
            history: outcome.history.iter().map(|step| HistoryEntry::new(step, self.offset)).collect(),
            workers: outcome.progress.workers.iter().map(Worker::new).collect(),
            warnings: &self.warnings,
        };
        let opening = match (self.has_listed, outcome.list) {
            (true, _) => "],",
            (false, Some(_)) => r#"{"models":[],"#,
            (false, None) => "{",
        };
        write!(self.out, "{opening}")?;
        answer.serialize(&mut serde_json::Serializer::with_formatter(&mut self.out, Continued(true)))?;
        writeln!(self.out)?;
        self.out.flush()
    }
}

/// Leaves out the first opening brace, because the object has been begun.
struct Continued(bool);

impl serde_json::ser::Formatter for Continued {
    fn begin_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        if std::mem::take(&mut self.0) { Ok(()) } else { out.write_all(b"{") }
    }
}
