//! Moving time away from heuristics that have stopped finding solutions.
//!
//! Complete strategies keep their shares, because their progress toward a proof cannot be seen.

use std::time::Duration;

use super::race::Race;

/// The least part of its share that a worker keeps.
const FLOOR: f64 = 0.2;
/// A new worker is treated as if it had needed this long for its last solution.
const GRACE: Duration = Duration::from_millis(200);

/// For each worker: its solutions so far, and the microseconds that it had used at the last.
pub(crate) struct Steering(Vec<(u64, u64)>);

impl Steering {
    pub(crate) fn new(race: &Race) -> Self {
        Self(vec![(0, 0); race.plan.len()])
    }

    /// Scales each heuristic's share by the part of its time that came before its last solution.
    pub(crate) fn steer(&mut self, race: &Race) {
        for (id, (entry, last)) in race.plan.iter().zip(&mut self.0).enumerate() {
            if entry.role.variant.row().is_complete {
                continue;
            }
            let ledger = race.exchange.ledger(id);
            let (solutions, used) = (ledger.solutions.get(), ledger.microseconds.get());
            if solutions > last.0 {
                *last = (solutions, used);
            }
            let fruitful = (last.1 as f64 + GRACE.as_micros() as f64) / (used + 1) as f64;
            race.permits.set_share(id, entry.share * fruitful.clamp(FLOOR, 1.0));
        }
    }
}
