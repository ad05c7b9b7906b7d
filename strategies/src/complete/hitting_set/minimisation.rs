//! Minimises cores only while that makes them smaller. If they are small anyway, minimisation takes most of the
//! time.

use posse_problem::Lit;

use crate::toolkit::oracle::Oracle;
use crate::toolkit::shrinker::Shrinker;
use crate::{Flow, Worker};

/// Minimisation is worth its time if it removes this fraction of a core's literals on average.
const MIN_REDUCTION: f64 = 0.1;
/// The weight of the latest core in the moving average.
const SMOOTHING: f64 = 0.1;
/// While minimisation is not worth its time, one core in this many is still minimised, to notice a change.
const SAMPLE_INTERVAL: u32 = 8;

pub(super) struct MinimisationBudget {
    shrinker: Shrinker,
    mean_reduction: f64,
    skipped: u32,
}

impl MinimisationBudget {
    pub(super) fn new(worker: &Worker) -> Self {
        Self { shrinker: Shrinker::new(worker), mean_reduction: 2.0 * MIN_REDUCTION, skipped: 0 }
    }

    /// May drop assumptions from `core`, trying those at its end first.
    pub(super) fn shrink(&mut self, oracle: &mut Oracle, core: &mut Vec<Lit>) -> Flow {
        self.skipped += 1;
        if core.len() > 1 && (self.mean_reduction >= MIN_REDUCTION || self.skipped >= SAMPLE_INTERVAL) {
            let before = core.len() as f64;
            self.shrinker.shrink(oracle, core)?;
            self.mean_reduction += SMOOTHING * (1.0 - core.len() as f64 / before - self.mean_reduction);
            self.skipped = 0;
        }
        Ok(())
    }
}
