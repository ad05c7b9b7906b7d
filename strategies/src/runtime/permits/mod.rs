//! The right to use a core.
//!
//! There may be more workers than cores. A worker runs for a slice of time and then passes its permit
//! to whoever is furthest behind its share (stride scheduling, after Waldspurger and Weihl). The
//! others sleep with their state intact.

mod rounds;

use std::ops::Range;
use std::sync::{Arc, Condvar};
use std::time::{Duration, Instant};

use rounds::Rounds;

use crate::runtime::lock::Lock;

/// One race's seats at a pool of permits. Several races may draw on the same pool.
pub struct Permits {
    pool: Arc<Lock<Pool>>,
    seats: Range<usize>,
}

struct Pool {
    count: usize,
    free: usize,
    seats: Vec<Seat>,
    /// Set if all turns begin together.
    rounds: Option<Rounds>,
}

struct Seat {
    status: Status,
    share: f64,
    /// Seconds used, each divided by the share at the time.
    charged: f64,
    granted: Arc<Condvar>,
    /// When its last turn began.
    since: Instant,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    /// Not yet taken, or out of the rotation.
    Vacant,
    Waiting,
    Running,
    /// Its worker is to wind down, and needs no permit for that.
    Closed,
}

impl Permits {
    /// A pool of `count` permits, and workers with these shares of the time. The first workers start.
    pub fn new(count: usize, shares: &[f64]) -> Self {
        let pool = Arc::new(Lock::new(Pool { count, free: count, seats: Vec::new(), rounds: None }));
        let permits = Self { pool, seats: 0..0 }.more_seats(shares.len());
        shares.iter().enumerate().for_each(|(worker, &share)| permits.enter(worker, share));
        permits
    }

    /// `count` vacant seats at the same pool.
    #[must_use]
    pub fn more_seats(&self, count: usize) -> Self {
        let seats = &mut self.pool.lock().seats;
        let first = seats.len();
        let since = Instant::now();
        let vacant =
            || Seat { status: Status::Vacant, share: 1.0, charged: 0.0, granted: Arc::default(), since };
        seats.resize_with(first + count, vacant);
        Self { pool: Arc::clone(&self.pool), seats: first..first + count }
    }

    /// Puts a new `worker` into the rotation, with no claim to the time that has passed.
    pub fn enter(&self, worker: usize, share: f64) {
        let mut pool = self.pool.lock();
        let charged = pool.least_charged(&[Status::Waiting, Status::Running]).unwrap_or(0.0);
        let seat = &mut pool.seats[self.seat(worker)];
        (seat.status, seat.share, seat.charged) = (Status::Waiting, share, charged);
        pool.grant();
    }

    /// Blocks until `worker` holds a permit, or its seat is closed.
    pub fn wait(&self, worker: usize) {
        let (pool, seat) = (self.pool.lock(), self.seat(worker));
        let granted = Arc::clone(&pool.seats[seat].granted);
        pool.wait_while(&granted, |pool| pool.seats[seat].status == Status::Waiting);
    }

    /// Charges `worker` for the time `used`, and blocks until its next turn, which may be at once.
    pub fn take_turns(&self, worker: usize, used: Duration) {
        self.end_turn(worker, used);
        self.wait(worker);
    }

    /// Takes `worker` out of the rotation, until it calls [`Permits::take_turns`] again.
    pub fn leave(&self, worker: usize) {
        self.leave_with(worker, || {});
    }

    /// The same, as one step with `farewell` for whoever looks at the pool.
    pub fn leave_with(&self, worker: usize, farewell: impl FnOnce()) {
        let mut pool = self.pool.lock();
        farewell();
        pool.give_back(self.seat(worker), Status::Vacant);
        pool.grant();
    }

    /// Hands on the permit of each worker that has kept it for longer than `patience` while others wait.
    /// If such a worker comes back, it joins the rotation again.
    pub fn evict_stalled(&self, patience: Duration) {
        let mut pool = self.pool.lock();
        if pool.rounds.is_none() && pool.least_charged(&[Status::Waiting]).is_some() {
            for seat in self.seats.clone() {
                if pool.seats[seat].status == Status::Running && pool.seats[seat].since.elapsed() > patience {
                    pool.give_back(seat, Status::Vacant);
                }
            }
            pool.grant();
        }
    }

    /// Changes the share of the time that `worker` gets, and with it the wait that is left.
    pub fn set_share(&self, worker: usize, share: f64) {
        let mut pool = self.pool.lock();
        let now = pool.least_charged(&[Status::Waiting, Status::Running]).unwrap_or(0.0);
        let seat = &mut pool.seats[self.seat(worker)];
        seat.charged = now + (seat.charged - now) * seat.share / share;
        seat.share = share;
    }

    /// How many of the pool's permits nobody wants.
    pub fn idle(&self) -> usize {
        let pool = self.pool.lock();
        pool.free.saturating_sub(pool.seats.iter().filter(|seat| seat.status == Status::Waiting).count())
    }

    /// Whether `worker` holds a permit.
    pub fn is_running(&self, worker: usize) -> bool {
        self.pool.lock().seats[self.seat(worker)].status == Status::Running
    }

    /// Takes back the permits of these `workers`, wakes them, and lets none of them wait again.
    pub fn close(&self, workers: Range<usize>) {
        let mut pool = self.pool.lock();
        for seat in workers.map(|worker| self.seat(worker)) {
            pool.give_back(seat, Status::Closed);
            pool.seats[seat].granted.notify_one();
        }
        pool.grant();
    }

    fn seat(&self, worker: usize) -> usize {
        assert!(worker < self.seats.len(), "worker {worker} has no seat");
        self.seats.start + worker
    }

    fn end_turn(&self, worker: usize, used: Duration) {
        let mut pool = self.pool.lock();
        let next = match &mut pool.rounds {
            Some(rounds) => rounds.least_charged,
            None => pool.least_charged(&[Status::Waiting]).unwrap_or(0.0),
        };
        let seat = &mut pool.seats[self.seat(worker)];
        let charge = used.as_secs_f64() / seat.share;
        // A worker that was idle, or whose share exceeds a core, saves up no more than a turn.
        seat.charged = (seat.charged + charge).max(next - charge);
        pool.give_back(self.seat(worker), Status::Waiting);
        pool.grant();
    }
}

impl Pool {
    fn least_charged(&self, among: &[Status]) -> Option<f64> {
        let seats = self.seats.iter().filter(|seat| among.contains(&seat.status));
        seats.map(|seat| seat.charged).min_by(f64::total_cmp)
    }

    fn give_back(&mut self, seat: usize, then: Status) {
        let status = &mut self.seats[seat].status;
        self.free += usize::from(*status == Status::Running);
        if *status != Status::Closed {
            *status = then;
        }
    }

    /// Puts the free permits to use, unless that has to wait for the next round.
    fn grant(&mut self) {
        match &self.rounds {
            Some(rounds) if self.free == self.count => rounds.ended.notify_all(),
            Some(_) => {}
            None => self.start_turns(self.free),
        }
    }

    fn start_turns(&mut self, count: usize) {
        for _ in 0..count {
            let waiting = self.seats.iter_mut().filter(|seat| seat.status == Status::Waiting);
            let Some(seat) = waiting.min_by(|a, b| a.charged.total_cmp(&b.charged)) else { return };
            (seat.status, seat.since) = (Status::Running, Instant::now());
            seat.granted.notify_one();
            self.free -= 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn running(permits: &Permits) -> Vec<usize> {
        (0..permits.seats.len()).filter(|&worker| permits.is_running(worker)).collect()
    }

    /// How many of `count` turns of a second each worker gets.
    fn turns(permits: &Permits, count: usize) -> Vec<usize> {
        let mut turns = vec![0; permits.seats.len()];
        for _ in 0..count {
            let [worker] = running(permits)[..] else { panic!("one permit, one holder") };
            turns[worker] += 1;
            permits.end_turn(worker, Duration::from_secs(1));
        }
        turns
    }

    #[test]
    fn turns_follow_the_shares() {
        assert_eq!(turns(&Permits::new(1, &[4.0, 2.0, 1.0]), 700), [400, 200, 100]);
    }

    #[test]
    fn a_newcomer_has_no_claim_to_the_past() {
        let permits = Permits::new(1, &[]).more_seats(2);
        permits.enter(0, 1.0);
        assert_eq!(turns(&permits, 100), [100, 0]);
        permits.enter(1, 1.0);
        assert_eq!(turns(&permits, 10), [5, 5]);
    }

    #[test]
    fn a_raised_share_counts_at_once() {
        let permits = Permits::new(1, &[1.0, 1.0 / 1024.0]);
        assert_eq!(turns(&permits, 2), [1, 1]);
        permits.set_share(1, 1.0);
        assert_eq!(turns(&permits, 10), [5, 5]);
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

    #[test]
    fn a_stalled_worker_loses_its_permit_only_to_one_that_waits() {
        let permits = Permits::new(1, &[]).more_seats(2);
        permits.enter(0, 1.0);
        std::thread::sleep(Duration::from_millis(2));
        permits.evict_stalled(Duration::ZERO);
        assert_eq!(running(&permits), [0]);
        permits.enter(1, 1.0);
        permits.evict_stalled(Duration::MAX);
        assert_eq!(running(&permits), [0]);
        permits.evict_stalled(Duration::ZERO);
        assert_eq!(running(&permits), [1]);
    }

    #[test]
    fn a_closed_race_hands_its_permits_to_another() {
        let first = Permits::new(1, &[1.0; 2]);
        let second = first.more_seats(1);
        second.enter(0, 1.0);
        assert_eq!(running(&second), []);
        first.close(0..2);
        first.take_turns(0, Duration::ZERO);
        assert_eq!((running(&first), running(&second)), (vec![], vec![0]));
    }
}
