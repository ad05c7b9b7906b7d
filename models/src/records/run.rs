//! The record of one strategy running alone on one problem.

use posse_problem::Decimal;
use serde::{Deserialize, Serialize};

use super::rounded_seconds;

/// How a run ended.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// It proved a solution optimal.
    Optimal,
    /// It proved that there is no solution.
    Unsatisfiable,
    /// It found a model of a decision problem.
    Satisfiable,
    /// It ended without a proof.
    Timeout,
    /// The strategy does not take such problems.
    Declined,
    /// It died, or ran out of memory.
    Crashed,
}

impl Status {
    /// Whether the run solved the problem.
    pub fn is_solved(self) -> bool {
        matches!(self, Self::Optimal | Self::Unsatisfiable | Self::Satisfiable)
    }

    /// The name of the status in files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Unsatisfiable => "unsatisfiable",
            Self::Satisfiable => "satisfiable",
            Self::Timeout => "timeout",
            Self::Declined => "declined",
            Self::Crashed => "crashed",
        }
    }
}

/// A value of the objective, and when a run reached it.
#[derive(Clone, PartialEq, Debug, Serialize, Deserialize)]
#[serde(try_from = "(String, f64)", into = "(String, f64)")]
pub struct Reached {
    /// The value as the problem states it, so it is not negated if the problem maximises.
    pub value: Decimal,
    /// The time since the start of the run.
    pub seconds: f64,
}

impl TryFrom<(String, f64)> for Reached {
    type Error = String;

    fn try_from((text, seconds): (String, f64)) -> Result<Self, String> {
        Ok(Self { value: text.parse().map_err(|_| format!("{text:?} is not a number"))?, seconds })
    }
}

impl From<Reached> for (String, f64) {
    fn from(reached: Reached) -> Self {
        (reached.value.to_string(), reached.seconds)
    }
}

/// How far a run had come over time. Each list is in the order of time, and leaves out what did not last.
#[derive(Clone, Default, PartialEq, Debug, Serialize, Deserialize)]
pub struct Trace {
    /// Its solutions.
    pub solutions: Vec<Reached>,
    /// Its proved bounds.
    pub bounds: Vec<Reached>,
    /// The closed part of its search tree, with the time. Only tree searches have any.
    pub tree: Vec<(f64, f64)>,
}

impl Trace {
    /// Of the values within a period, only the last is kept. Periods grow by this factor, so a trace stays short.
    const PERIOD_GROWTH: f64 = 1.1;
    /// All earlier times fall in the first period.
    const FIRST_PERIOD_SECONDS: f64 = 0.01;

    /// Adds a solution that is better than all before.
    pub fn add_solution(&mut self, solution: Reached) {
        Self::add(&mut self.solutions, solution, |reached| reached.seconds);
    }

    /// Adds a bound that is better than all before.
    pub fn add_bound(&mut self, bound: Reached) {
        Self::add(&mut self.bounds, bound, |reached| reached.seconds);
    }

    /// Adds the `closed` part of the search tree, unless it has not grown.
    pub fn add_tree(&mut self, closed: f64, seconds: f64) {
        if closed > self.tree.last().map_or(0.0, |last| last.0) {
            Self::add(&mut self.tree, (closed, seconds), |&(_, seconds)| seconds);
        }
    }

    fn add<T>(values: &mut Vec<T>, value: T, seconds: impl Fn(&T) -> f64) {
        let period = |value: &T| {
            seconds(value).max(Self::FIRST_PERIOD_SECONDS).log(Self::PERIOD_GROWTH).floor() as i32
        };
        values.pop_if(|last| period(last) == period(&value));
        values.push(value);
    }

    pub(super) fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// The record of one strategy running alone on one problem.
#[derive(Clone, PartialEq, Debug, Serialize, Deserialize)]
pub struct Run {
    /// The name of a strategy or a variant.
    pub strategy: String,
    /// How it ended.
    pub status: Status,
    /// How long it took.
    pub seconds: f64,
    /// How long it was allowed.
    pub limit: f64,
    /// Its best solution.
    pub solution: Option<Reached>,
    /// Its best proved bound, which is an upper bound if the problem maximises.
    pub bound: Option<Reached>,
    /// Why it declined or crashed.
    pub note: Option<String>,
    /// How it came to its solution and bound. It is empty in records that were imported or made without it.
    pub trace: Trace,
}

impl Run {
    /// A run with no solution, bound or note.
    pub fn new(strategy: impl Into<String>, status: Status, seconds: f64, limit: f64) -> Self {
        let (strategy, trace) = (strategy.into(), Trace::default());
        Self { strategy, status, seconds, limit, solution: None, bound: None, note: None, trace }
    }

    /// The best bound that the run proved. In an optimal run, that is the value of its solution.
    pub(crate) fn proved_bound(&self) -> Option<&Reached> {
        self.solution.as_ref().filter(|_| self.status == Status::Optimal).or(self.bound.as_ref())
    }

    /// All times in the record.
    pub(super) fn times(&mut self) -> impl Iterator<Item = &mut f64> {
        let Trace { solutions, bounds, tree } = &mut self.trace;
        let reached = self.solution.iter_mut().chain(&mut self.bound).chain(solutions).chain(bounds);
        let closed = tree.iter_mut().map(|(_, seconds)| seconds);
        reached.map(|reached| &mut reached.seconds).chain(closed).chain([&mut self.seconds, &mut self.limit])
    }

    pub(super) fn with_rounded_times(mut self) -> Self {
        self.times().for_each(|seconds| *seconds = rounded_seconds(*seconds));
        self
    }
}

#[test]
fn a_trace_keeps_the_last_value_of_each_period() {
    let mut trace = Trace::default();
    for millisecond in 1..=60_000 {
        trace.add_bound(Reached { value: millisecond.into(), seconds: f64::from(millisecond) / 1000.0 });
    }
    assert!(trace.bounds.len() < 100 && trace.bounds.is_sorted_by(|a, b| b.seconds / a.seconds < 1.21));
    assert_eq!(trace.bounds.last().unwrap().value, Decimal::from(60_000));
}
