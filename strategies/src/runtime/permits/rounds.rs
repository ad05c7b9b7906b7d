//! Turns in lockstep, for runs that repeat, after the deterministic ManySAT (Hamadi, Jabbour, Piette and Sais).
//!
//! All turns of a round begin together, and each lasts for the same amount of counted work. Nobody runs
//! between two rounds, so what the master does there does not depend on which thread was faster.

use std::sync::{Arc, Condvar};
use std::time::Duration;

use super::{Permits, Status};

/// Rounds grow with the run, so that a report is never delayed by more than a small part of the run.
const ROUNDS_PER_AGE: u32 = 16;
const SHORTEST: Duration = Duration::from_millis(2);
const LONGEST: Duration = Duration::from_millis(100);

#[derive(Default)]
pub(super) struct Rounds {
    /// The length of all rounds so far.
    age: Duration,
    length: Duration,
    /// The least charge among the workers that do not run in this round.
    pub(super) least_charged: f64,
    pub(super) ended: Arc<Condvar>,
}

impl Permits {
    /// A pool of `count` permits that are only given out by [`Permits::start_round`].
    pub fn in_lockstep(count: usize) -> Self {
        let permits = Self::new(count, &[]);
        permits.pool.lock().rounds = Some(Rounds::default());
        permits
    }

    /// In lockstep: the length of all rounds so far, which is the run's time if each permit has its own core.
    pub fn age(&self) -> Option<Duration> {
        self.pool.lock().rounds.as_ref().map(|rounds| rounds.age)
    }

    /// In lockstep: how long a turn of this round lasts.
    pub(crate) fn round_length(&self) -> Option<Duration> {
        self.pool.lock().rounds.as_ref().map(|rounds| rounds.length)
    }

    /// Lets up to `width` workers run, once the last round has ended.
    pub fn start_round(&self, width: usize) {
        let mut pool = self.pool.lock();
        let width = width.min(pool.free);
        pool.start_turns(width);
        let least_charged = pool.least_charged(&[Status::Waiting]).unwrap_or(0.0);
        let rounds = pool.rounds.as_mut().expect("the pool is in lockstep");
        rounds.length = (rounds.age / ROUNDS_PER_AGE).clamp(SHORTEST, LONGEST);
        rounds.age += rounds.length;
        rounds.least_charged = least_charged;
    }

    /// Waits for at most `time`, and says whether the round has ended.
    pub fn await_round(&self, time: Duration) -> bool {
        let pool = self.pool.lock();
        let ended = Arc::clone(&pool.rounds.as_ref().expect("the pool is in lockstep").ended);
        let pool = pool.wait_while_for(&ended, time, |pool| pool.free < pool.count);
        pool.free >= pool.count
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::running;
    use super::*;

    #[test]
    fn a_permit_that_comes_back_waits_for_the_next_round() {
        let permits = Permits::in_lockstep(2).more_slots(3);
        (0..3).for_each(|worker| permits.enter(worker, 1.0));
        assert_eq!((running(&permits), permits.idle()), (vec![], 0));
        permits.start_round(2);
        permits.end_turn(1, SHORTEST);
        assert_eq!((running(&permits), permits.await_round(Duration::ZERO)), (vec![0], false));
        permits.end_turn(0, SHORTEST);
        assert!(permits.await_round(Duration::ZERO));
        permits.start_round(2);
        assert_eq!((running(&permits), permits.age()), (vec![0, 2], Some(2 * SHORTEST)));
    }
}
