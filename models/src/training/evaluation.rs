//! The measures by which ways of choosing workers are compared.

use crate::table::{CENSORED_FACTOR, TrainingRow};
use crate::{Method, Model, Records};

/// The numbers of threads at which selections and methods are compared.
pub(super) const THREADS: [usize; 2] = [1, 2];
/// The shift of the geometric mean, which keeps the easiest problems from dominating it.
const SHIFT_SECONDS: f64 = 0.1;

/// How a method does on some problems, simulated from the recorded times.
#[derive(Clone, PartialEq, Debug)]
pub struct Evaluation {
    /// What chose the workers.
    pub method: Method,
    /// How many threads they had.
    pub threads: usize,
    /// The time for each of the [`Records::usable_problems`], if that is within its limit.
    pub seconds: Vec<Option<f64>>,
    /// The number of problems solved within their limits.
    pub solved: usize,
    /// The number of problems that some worker of the plan solved in the records, and that a long enough run
    /// would therefore solve.
    pub covered: usize,
    /// The geometric mean time, shifted by 0.1 s. A plan may run for up to ten times the limit, and a failure
    /// counts as that long.
    pub mean_seconds: f64,
    /// The mean time, where a problem that is not solved counts as twice its limit.
    pub par2: f64,
}

impl Evaluation {
    /// Summarises `times`, which has the time for each row. A time may exceed the row's limit.
    pub(super) fn new(method: Method, threads: usize, rows: &[&TrainingRow], times: &[Option<f64>]) -> Self {
        let mean = |score: fn(Option<f64>, &TrainingRow) -> f64| {
            times.iter().zip(rows).map(|(&time, row)| score(time, row)).sum::<f64>()
                / rows.len().max(1) as f64
        };
        let seconds: Vec<_> = times.iter().zip(rows).map(|(&time, row)| within_limit(time, row)).collect();
        Self {
            method,
            threads,
            solved: seconds.iter().flatten().count(),
            seconds,
            covered: times.iter().flatten().count(),
            mean_seconds: mean(|time, row| log_time(time, row, SHIFT_SECONDS)).exp() - SHIFT_SECONDS,
            par2: mean(par2),
        }
    }
}

/// `time` if it is within the row's limit. A recorded run may have finished slightly after its limit, so the
/// limit is extended to the slowest recorded success.
fn within_limit(time: Option<f64>, row: &TrainingRow) -> Option<f64> {
    let limit = row.outcomes.iter().filter_map(|outcome| outcome.seconds()).fold(row.limit, f64::max);
    time.filter(|&time| time <= limit)
}

/// `time`, or twice the limit if the problem was not solved within it.
pub(super) fn par2(time: Option<f64>, row: &TrainingRow) -> f64 {
    within_limit(time, row).unwrap_or(2.0 * row.limit)
}

/// The logarithm of `time` plus `shift`, where a failure counts as [`CENSORED_FACTOR`] times the limit.
pub(super) fn log_time(time: Option<f64>, row: &TrainingRow, shift: f64) -> f64 {
    (time.unwrap_or(f64::INFINITY).min(CENSORED_FACTOR * row.limit) + shift).ln()
}

impl Model {
    /// Simulates the model on `records`, using only the strategies that they have runs of.
    pub fn evaluate(&self, records: &Records, threads: usize) -> Evaluation {
        let (table, threads) = (TrainingRow::all(records, &[], self.strategies()), threads.max(1));
        let rows: Vec<&TrainingRow> = table.iter().collect();
        let is_recorded = |name: &str| records.strategies().iter().any(|known| known == name);
        let times: Vec<_> = rows.iter().map(|row| self.simulate(row, threads, &is_recorded)).collect();
        Evaluation::new(self.method(), threads, &rows, &times)
    }
}
