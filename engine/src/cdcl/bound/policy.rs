//! Decides at which nodes to run a look-ahead.
//!
//! A look-ahead prunes most often where the *gap*, the limit minus the cost of the true terms, is small. So
//! it runs where the gap is not much above the gaps at recent prunings. The threshold adapts so that about
//! half of all look-aheads prune.

use fastrand::Rng;

use crate::cdcl::average::MovingAverage;

const SUCCESS_RATE: f64 = 0.5;
/// The number of prunings that the moving averages span.
const WINDOW: u64 = 200;
const TOLERANCE_STEP: f64 = 0.02;
const MAX_TOLERANCE: f64 = 6.0;
/// One in this many nodes above the threshold gets a look-ahead anyway, so that the averages can rise.
const SAMPLING_PERIOD: u32 = 64;
/// The largest percentage of all ticks that may go into look-aheads that do not prune.
const WASTE_PERCENT: u64 = 70;
/// One look-ahead may take this many ticks, plus a quarter of the solver's ticks so far.
const BASE_TICKS: u64 = 1_000_000;

#[derive(Default)]
pub(super) struct LookAheadPolicy {
    /// The moving average of the gap at prunings, and its mean absolute deviation.
    mean: MovingAverage<WINDOW>,
    deviation: MovingAverage<WINDOW>,
    /// The threshold on the gap is the mean plus this many deviations.
    tolerance: f64,
    /// The ticks of the look-aheads that did not prune.
    wasted: u64,
}

impl LookAheadPolicy {
    pub fn new() -> Self {
        Self { tolerance: 2.0, ..Self::default() }
    }

    /// The deadline, in ticks, for a look-ahead that starts at `now`, or `None` if this node gets none.
    pub fn deadline(&self, gap: u64, now: u64, rng: &mut Rng) -> Option<u64> {
        let threshold = self.mean.value + self.tolerance * self.deviation.value;
        let is_promising = self.mean.samples == 0 || gap as f64 <= threshold;
        let is_affordable = self.wasted * 100 <= now * WASTE_PERCENT;
        (is_affordable && (is_promising || rng.u32(..SAMPLING_PERIOD) == 0))
            .then_some(now + BASE_TICKS + now / 4)
    }

    pub fn observe(&mut self, gap: u64, has_pruned: bool, ticks: u64) {
        let success_error = f64::from(u8::from(has_pruned)) - SUCCESS_RATE;
        self.tolerance = (self.tolerance + TOLERANCE_STEP * success_error).clamp(0.0, MAX_TOLERANCE);
        if has_pruned {
            self.deviation.add((gap as f64 - self.mean.value).abs());
            self.mean.add(gap as f64);
        } else {
            self.wasted += ticks;
        }
    }
}
