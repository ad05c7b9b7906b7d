//! Where a look-ahead is worth its time: at nodes with little more room than those where it has pruned.
//! How much more adapts, so that about every second look-ahead prunes.

use fastrand::Rng;

const SUCCESS_RATE: f64 = 0.5;
/// The prunings that the averages remember.
const WINDOW: u64 = 200;
const REACH_STEP: f64 = 0.02;
const LONGEST_REACH: f64 = 6.0;
/// One in this many nodes beyond the reach gets a look-ahead all the same.
const SAMPLING: u32 = 64;
/// The most of all work that may go into look-aheads that do not prune.
const WASTE_PERCENT: u64 = 70;
/// One look-ahead may take this many ticks, and a quarter of all before it.
const ALLOWANCE: u64 = 1_000_000;

pub(super) struct Gauge {
    /// The mean of the room at recent prunings, and the mean distance from it.
    mean: f64,
    deviation: f64,
    /// How many deviations above the mean are admitted.
    reach: f64,
    prunings: u64,
    wasted: u64,
}

impl Gauge {
    pub fn new() -> Self {
        Self { mean: 0.0, deviation: 0.0, reach: 2.0, prunings: 0, wasted: 0 }
    }

    /// The ticks by which a look-ahead that starts at `now` must end, if the node deserves one.
    pub fn grant(&self, room: u64, now: u64, rng: &mut Rng) -> Option<u64> {
        let is_promising = self.prunings == 0 || room as f64 <= self.mean + self.reach * self.deviation;
        let is_affordable = self.wasted * 100 <= now * WASTE_PERCENT;
        (is_affordable && (is_promising || rng.u32(..SAMPLING) == 0)).then_some(now + ALLOWANCE + now / 4)
    }

    pub fn observe(&mut self, room: u64, has_pruned: bool, ticks: u64) {
        let surprise = f64::from(u8::from(has_pruned)) - SUCCESS_RATE;
        self.reach = (self.reach + REACH_STEP * surprise).clamp(0.0, LONGEST_REACH);
        if has_pruned {
            self.prunings += 1;
            let samples = self.prunings.min(WINDOW) as f64;
            let error = room as f64 - self.mean;
            self.mean += error / samples;
            self.deviation += (error.abs() - self.deviation) / samples;
        } else {
            self.wasted += ticks;
        }
    }
}
