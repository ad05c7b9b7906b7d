//! Giving up on the proof as the time limit nears.
//!
//! Times to a proof spread over many orders of magnitude, so a search that has used most of its time is
//! unlikely to end in the rest, unless its lower bound is rising fast enough. A better solution is then
//! all that the user can still gain.

use std::time::Duration;

use posse_problem::Int;

/// The time limit is divided into this many equal periods, and the run is judged at the end of each.
const PERIODS: u32 = 10;
/// In this many periods at the start, the proof keeps its time whatever happens.
const PERIODS_FOR_PROOF: u32 = 5;

/// Watches whether a run with a time limit is on course for a proof.
pub(super) struct Countdown {
    period: Duration,
    periods_ended: u32,
    /// The lower bound when the last period ended.
    lower: Int,
}

impl Countdown {
    pub(super) fn new(time_limit: Duration) -> Self {
        Self { period: time_limit / PERIODS, periods_ended: 0, lower: Int::ZERO }
    }

    /// Returns true once for each late period at whose rate the lower bound would not reach the upper in time.
    pub(super) fn is_proof_out_of_reach(&mut self, age: Duration, lower: &Int, upper: Option<&Int>) -> bool {
        if self.periods_ended == PERIODS || age < self.period * (self.periods_ended + 1) {
            return false;
        }
        self.periods_ended += 1;
        let rise = lower - std::mem::replace(&mut self.lower, lower.clone());
        let forecast = lower + rise * (PERIODS - self.periods_ended);
        self.periods_ended > PERIODS_FOR_PROOF && upper.is_none_or(|upper| forecast < *upper)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The seconds of a run of ten at which the proof is out of reach, if the lower bound gains `rate` in each.
    fn verdicts(rate: u64, upper: Option<u64>) -> Vec<u64> {
        let (mut countdown, upper) = (Countdown::new(Duration::from_secs(10)), upper.map(Int::from));
        let is_out_of_reach = |&second: &u64| {
            countdown.is_proof_out_of_reach(
                Duration::from_secs(second),
                &(rate * second).into(),
                upper.as_ref(),
            )
        };
        (0..10).flat_map(|second| [second; 2]).filter(is_out_of_reach).collect()
    }

    #[test]
    fn a_proof_is_in_reach_while_the_bound_would_arrive_in_time() {
        assert!(verdicts(10, Some(100)).is_empty());
        assert_eq!(verdicts(10, Some(101)), [6, 7, 8, 9]);
        assert_eq!(verdicts(10, None), [6, 7, 8, 9]);
    }
}
