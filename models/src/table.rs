//! The training data as a dense table, with a row for each problem that has runs.

use crate::{ProblemRecord, Records, Status};

/// A run that timed out is assumed to need this many times its limit.
pub(crate) const CENSORED_FACTOR: f64 = 10.0;
/// Shorter times are measurement noise, and are raised to this.
const MIN_SECONDS: f64 = 0.001;

/// What one strategy did on one problem.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Outcome {
    /// It solved the problem in this many seconds.
    Solved(f64),
    /// It needs more than this many seconds. For a strategy that was never run, that is almost zero.
    Censored(f64),
    /// It does not take such problems.
    Declined,
}

impl Outcome {
    pub(crate) fn seconds(self) -> Option<f64> {
        if let Self::Solved(seconds) = self { Some(seconds) } else { None }
    }
}

/// A problem, with its features and the outcome of each strategy.
pub(crate) struct TrainingRow<'a> {
    pub(crate) problem: &'a ProblemRecord,
    /// The feature values, scaled by [`feature_values`].
    pub(crate) features: Vec<f64>,
    /// The outcome of each strategy.
    pub(crate) outcomes: Vec<Outcome>,
    /// The longest time limit of the runs.
    pub(crate) limit: f64,
}

impl<'a> TrainingRow<'a> {
    /// A row for each usable problem in `records`, with the given features and strategies as its columns.
    pub(crate) fn all(records: &'a Records, features: &[String], strategies: &[String]) -> Vec<Self> {
        let row = |problem: &'a ProblemRecord| Self {
            problem,
            features: feature_values(features, &|name| problem.features.get(name).copied()),
            outcomes: strategies.iter().map(|strategy| outcome(problem, strategy)).collect(),
            limit: problem.longest_limit().max(MIN_SECONDS),
        };
        records.usable_problems().map(row).collect()
    }

    /// The time of the fastest strategy.
    pub(crate) fn best_seconds(&self) -> Option<f64> {
        self.outcomes.iter().filter_map(|outcome| outcome.seconds()).reduce(f64::min)
    }
}

fn outcome(problem: &ProblemRecord, strategy: &str) -> Outcome {
    match problem.run(strategy) {
        None => Outcome::Censored(MIN_SECONDS),
        Some(run) if run.status == Status::Declined => Outcome::Declined,
        Some(run) if run.status.is_solved() => Outcome::Solved(run.seconds.max(MIN_SECONDS)),
        Some(run) => Outcome::Censored(run.limit.max(MIN_SECONDS)),
    }
}

/// The values of the features `names`, each scaled to log(1 + |x|) with the sign of x. A missing one is NaN.
pub(crate) fn feature_values(names: &[String], feature: &dyn Fn(&str) -> Option<f64>) -> Vec<f64> {
    let scaled = |value: f64| value.abs().ln_1p().copysign(value);
    names
        .iter()
        .map(|name| feature(name).filter(|value| value.is_finite()).map_or(f64::NAN, scaled))
        .collect()
}
