//! Giving up on the proof as the time limit nears.
//!
//! Times to a proof spread over many orders of magnitude, so a search that has used most of its time is
//! unlikely to end in the rest, unless its lower bound is visibly on the way. A better solution is then
//! all that the user can still gain.

use std::time::Instant;

use posse_problem::Int;

/// The run is judged at the end of each of so many equal periods.
const PERIODS: u32 = 10;
/// The periods in which the proof has the time whatever happens.
const PATIENT_PERIODS: u32 = 5;

/// Watches whether a race with a time limit is on course for a proof.
pub(crate) struct Countdown {
    start: Instant,
    end: Instant,
    periods: u32,
    /// The lower bound when the last period ended.
    lower: Int,
}

impl Countdown {
    pub(crate) fn new(start: Instant, end: Instant) -> Self {
        Self { start, end, periods: 0, lower: Int::ZERO }
    }

    /// True once for each late period at whose pace the lower bound would not reach the upper in time.
    pub(crate) fn loses_hope(&mut self, now: Instant, lower: &Int, upper: Option<&Int>) -> bool {
        let period = self.end.saturating_duration_since(self.start) / PERIODS;
        if self.periods == PERIODS || now < self.start + period * (self.periods + 1) {
            return false;
        }
        self.periods += 1;
        let pace = lower - std::mem::replace(&mut self.lower, lower.clone());
        let reach = lower + pace * (PERIODS - self.periods);
        self.periods > PATIENT_PERIODS && upper.is_none_or(|upper| reach < *upper)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    /// The seconds of a run of ten at which hope is lost, if the lower bound gains `pace` each second.
    fn losses(pace: u64, upper: Option<u64>) -> Vec<u64> {
        let (start, upper) = (Instant::now(), upper.map(Int::from));
        let mut countdown = Countdown::new(start, start + Duration::from_secs(10));
        let is_lost = |second: &u64| {
            countdown.loses_hope(
                start + Duration::from_secs(*second),
                &(pace * second).into(),
                upper.as_ref(),
            )
        };
        (0..10).flat_map(|second| [second; 2]).filter(is_lost).collect()
    }

    #[test]
    fn hope_lasts_while_the_bound_would_arrive_in_time() {
        assert!(losses(10, Some(100)).is_empty());
        assert_eq!(losses(10, Some(101)), [6, 7, 8, 9]);
        assert_eq!(losses(10, None), [6, 7, 8, 9]);
    }
}
