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
}

impl Run {
    /// A run with no solution, bound or note.
    pub fn new(strategy: impl Into<String>, status: Status, seconds: f64, limit: f64) -> Self {
        Self { strategy: strategy.into(), status, seconds, limit, solution: None, bound: None, note: None }
    }

    /// The best bound that the run proved. In an optimal run, that is the value of its solution.
    pub(crate) fn proved_bound(&self) -> Option<&Reached> {
        self.solution.as_ref().filter(|_| self.status == Status::Optimal).or(self.bound.as_ref())
    }

    /// All times in the record.
    pub(super) fn times(&mut self) -> impl Iterator<Item = &mut f64> {
        let reached = self.solution.iter_mut().chain(&mut self.bound).map(|reached| &mut reached.seconds);
        reached.chain([&mut self.seconds, &mut self.limit])
    }

    pub(super) fn with_rounded_times(mut self) -> Self {
        self.times().for_each(|seconds| *seconds = rounded_seconds(*seconds));
        self
    }
}
