//! The right to use a core.
//!
//! There may be more workers than cores. A worker runs for a slice of time and then passes its permit
//! to whoever is furthest behind its share (stride scheduling, after Waldspurger and Weihl). The
//! others sleep with their state intact.

use std::time::Duration;

use parking_lot::{Condvar, Mutex};

/// A fixed number of permits, taken in turn by a fixed set of workers.
pub struct Permits {
    state: Mutex<State>,
    granted: Box<[Condvar]>,
}

struct State {
    free: usize,
    closed: bool,
    seats: Vec<Seat>,
}

struct Seat {
    status: Status,
    share: f64,
    /// Seconds used, each divided by the share at the time.
    charged: f64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Waiting,
    Running,
    Gone,
}

impl Permits {
    /// `count` permits for workers with these shares of the time. The first workers start.
    pub fn new(count: usize, shares: &[f64]) -> Self {
        let seats =
            shares.iter().map(|&share| Seat { status: Status::Waiting, share, charged: 0.0 }).collect();
        let permits = Self {
            state: Mutex::new(State { free: count, closed: false, seats }),
            granted: shares.iter().map(|_| Condvar::new()).collect(),
        };
        permits.grant(&mut permits.state.lock());
        permits
    }

    /// Blocks until `worker` holds a permit, or the permits are closed.
    pub fn wait(&self, worker: usize) {
        let mut state = self.state.lock();
        while state.seats[worker].status == Status::Waiting && !state.closed {
            self.granted[worker].wait(&mut state);
        }
    }

    /// Charges `worker` for the time `used`, and blocks until its next turn, which may be at once.
    pub fn take_turns(&self, worker: usize, used: Duration) {
        self.give_back(worker, used, Status::Waiting);
        self.wait(worker);
    }

    /// Takes `worker` out of the rotation, until it calls [`Permits::take_turns`] again.
    pub fn leave(&self, worker: usize) {
        self.give_back(worker, Duration::ZERO, Status::Gone);
    }

    /// Changes the share of the time that `worker` gets from now on.
    pub fn set_share(&self, worker: usize, share: f64) {
        self.state.lock().seats[worker].share = share;
    }

    /// Whether `worker` holds a permit.
    pub fn is_running(&self, worker: usize) -> bool {
        self.state.lock().seats[worker].status == Status::Running
    }

    /// Wakes every worker, and lets none wait again.
    pub fn close(&self) {
        self.state.lock().closed = true;
        for condition in &self.granted {
            condition.notify_one();
        }
    }

    fn give_back(&self, worker: usize, used: Duration, status: Status) {
        let mut state = self.state.lock();
        let seat = &mut state.seats[worker];
        seat.charged += used.as_secs_f64() / seat.share;
        if std::mem::replace(&mut seat.status, status) == Status::Running {
            state.free += 1;
        }
        self.grant(&mut state);
    }

    fn grant(&self, state: &mut State) {
        while state.free > 0 {
            let waiting =
                state.seats.iter_mut().enumerate().filter(|(_, seat)| seat.status == Status::Waiting);
            let Some((worker, seat)) = waiting.min_by(|a, b| a.1.charged.total_cmp(&b.1.charged)) else {
                return;
            };
            seat.status = Status::Running;
            state.free -= 1;
            self.granted[worker].notify_one();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn running(permits: &Permits) -> Vec<usize> {
        (0..permits.granted.len()).filter(|&worker| permits.is_running(worker)).collect()
    }

    #[test]
    fn turns_follow_the_shares() {
        let permits = Permits::new(1, &[4.0, 2.0, 1.0]);
        let mut turns = [0; 3];
        for _ in 0..700 {
            let [worker] = running(&permits)[..] else { panic!("one permit, one holder") };
            turns[worker] += 1;
            permits.give_back(worker, Duration::from_secs(1), Status::Waiting);
        }
        assert_eq!(turns, [400, 200, 100]);
    }

    #[test]
    fn a_worker_that_leaves_hands_its_permit_on() {
        let permits = Permits::new(2, &[1.0; 4]);
        assert_eq!(running(&permits), [0, 1]);
        permits.leave(2);
        assert_eq!(running(&permits), [0, 1]);
        permits.leave(0);
        assert_eq!(running(&permits), [1, 3]);
    }
}
