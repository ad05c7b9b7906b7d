//! Shrinking cores only while that pays. Where they come out small anyway, it takes most of the time.

use posse_problem::Lit;

use crate::toolkit::cores::Shrinker;
use crate::toolkit::oracle::Oracle;
use crate::{Flow, Worker};

/// Shrinking pays if it drops this share of a core's literals.
const GOOD_YIELD: f64 = 0.1;
/// How much the latest core counts in the mean yield.
const RECENCY: f64 = 0.1;
/// While it does not pay, one core in so many is shrunk all the same, to notice a change.
const SAMPLE: u32 = 8;

pub(super) struct Thrift {
    shrinker: Shrinker,
    mean_yield: f64,
    skipped: u32,
}

impl Thrift {
    pub(super) fn new(worker: &Worker) -> Self {
        Self { shrinker: Shrinker::new(worker), mean_yield: 2.0 * GOOD_YIELD, skipped: 0 }
    }

    /// May drop assumptions from `core`, trying those at its end first.
    pub(super) fn shrink(&mut self, oracle: &mut Oracle, core: &mut Vec<Lit>) -> Flow {
        self.skipped += 1;
        if core.len() > 1 && (self.mean_yield >= GOOD_YIELD || self.skipped >= SAMPLE) {
            let before = core.len() as f64;
            self.shrinker.shrink(oracle, core)?;
            self.mean_yield += RECENCY * (1.0 - core.len() as f64 / before - self.mean_yield);
            self.skipped = 0;
        }
        Ok(())
    }
}
