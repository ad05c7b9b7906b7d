//! Comparing the provers by the lower bounds that each has proved itself.
//!
//! The gap that a prover has left is a measure of its remaining work that all kinds of search share. Provers are
//! compared after equal time of their own, so one that has had little time is not held to be behind.

use posse_problem::Int;
use posse_strategies::Copies;

use super::WorkerView;

/// A comparison counts half once the prover has had this many seconds, beyond those for loading the problem.
const HALF_WEIGHT_SECONDS: f64 = 0.1;

/// How the lower bound of one variant has risen with the time that its workers have used together.
#[derive(Clone, Default)]
struct Curve {
    seconds: f64,
    /// Each bound, with the seconds that it took.
    steps: Vec<(f64, Int)>,
    /// Whether the other provers are measured against it. The bound of a tree search says little about what they
    /// could have proved.
    is_reference: bool,
}

impl Curve {
    fn after(&self, seconds: f64) -> Int {
        let reached = self.steps.partition_point(|step| step.0 <= seconds);
        self.steps[..reached].last().map_or(Int::ZERO, |step| step.1.clone())
    }
}

/// A curve for each worker that is or was the first active one of its variant.
#[derive(Default)]
pub(super) struct LowerBounds(Vec<Curve>);

impl LowerBounds {
    /// Extends the curve of the variant whose first active worker has the index `first`.
    pub(super) fn observe(&mut self, workers: &[WorkerView], first: usize) {
        let variant = &workers[first].variant;
        if !variant.row().is_complete {
            return;
        }
        let copies = workers[first..].iter().filter(|worker| worker.variant == *variant);
        let Some(lower) = copies.clone().filter_map(|worker| worker.totals.lower.as_ref()).max() else {
            return;
        };
        self.0.resize_with(workers.len(), Curve::default);
        let curve = &mut self.0[first];
        curve.seconds = copies.map(|worker| worker.totals.seconds).sum();
        curve.is_reference = variant.row().copies != Copies::SplitTree;
        if *lower > curve.after(curve.seconds) {
            curve.steps.push((curve.seconds, lower.clone()));
        }
    }

    /// The smallest gap below `upper` that another prover had after the same time, divided by the gap of the variant
    /// of worker `first`. It stays near one until that has had some time, and is `None` if there is no comparison.
    pub(super) fn lead(&self, first: usize, upper: &Int, load_seconds: f64) -> Option<f64> {
        let own = self.0.get(first).filter(|curve| curve.seconds > 0.0)?;
        let rivals = self.0.iter().enumerate().filter(|&(index, curve)| index != first && curve.is_reference);
        let rival = rivals.map(|(_, curve)| curve.after(own.seconds)).max()?;
        let weight = own.seconds / (own.seconds + HALF_WEIGHT_SECONDS + load_seconds);
        Some((gap(&rival, upper) / gap(&own.after(own.seconds), upper)).powf(weight))
    }
}

/// The distance between two bounds, as a number that can be divided by.
pub(super) fn gap(lower: &Int, upper: &Int) -> f64 {
    (upper - lower).max(Int::ONE).to_f64().value().min(f64::MAX)
}
