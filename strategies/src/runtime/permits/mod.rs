//! The right to use a core.
//!
//! There may be more workers than cores. A worker runs for a slice of time and then passes its permit
//! to whoever is furthest behind its share (stride scheduling, after Waldspurger and Weihl). The
//! others sleep with their state intact.

mod affinity;
mod rounds;
mod stalls;

use std::ops::Range;
use std::sync::{Arc, Condvar};
use std::time::{Duration, Instant};

use affinity::Affinity;
use rounds::Rounds;

use crate::runtime::lock::Lock;

/// A pool of permits, with a slot for each worker of one portfolio. Several portfolios may use the same pool.
pub struct Permits {
    pool: Arc<Lock<Pool>>,
    slots: Range<usize>,
}

struct Pool {
    count: usize,
    free: usize,
    slots: Vec<Slot>,
    /// Set if all turns begin together.
    rounds: Option<Rounds>,
}

struct Slot {
    status: Status,
    share: f64,
    /// Seconds used, each divided by the share at the time.
    charged: f64,
    granted: Arc<Condvar>,
    /// When its last turn began.
    since: Instant,
    /// The worker's thread, from the start of a turn until the worker itself ends that turn.
    thread: Option<Affinity>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    /// Not yet taken, or out of the rotation.
    Vacant,
    Waiting,
    Running,
    /// Its worker has been told to stop, and needs no permit for that.
    Closed,
}

impl Permits {
    /// A pool of `count` permits, and workers with these shares of the time. The first workers start.
    pub fn new(count: usize, shares: &[f64]) -> Self {
        let pool = Arc::new(Lock::new(Pool { count, free: count, slots: Vec::new(), rounds: None }));
        let permits = Self { pool, slots: 0..0 }.more_slots(shares.len());
        shares.iter().enumerate().for_each(|(worker, &share)| permits.enter(worker, share));
        permits
    }

    /// `count` vacant slots in the same pool.
    #[must_use]
    pub fn more_slots(&self, count: usize) -> Self {
        let slots = &mut self.pool.lock().slots;
        let first = slots.len();
        let since = Instant::now();
        let vacant = || Slot {
            status: Status::Vacant,
            share: 1.0,
            charged: 0.0,
            granted: Arc::default(),
            since,
            thread: None,
        };
        slots.resize_with(first + count, vacant);
        Self { pool: Arc::clone(&self.pool), slots: first..first + count }
    }

    /// Puts a new `worker` into the rotation, with no credit for the time before it started.
    pub fn enter(&self, worker: usize, share: f64) {
        let mut pool = self.pool.lock();
        let charged = pool.least_charged(&[Status::Waiting, Status::Running]).unwrap_or(0.0);
        let slot = &mut pool.slots[self.slot(worker)];
        (slot.status, slot.share, slot.charged) = (Status::Waiting, share, charged);
        pool.grant();
    }

    /// Blocks until `worker` holds a permit, or its slot is closed.
    pub fn wait(&self, worker: usize) {
        let (pool, slot) = (self.pool.lock(), self.slot(worker));
        let granted = Arc::clone(&pool.slots[slot].granted);
        let mut pool = pool.wait_while(&granted, |pool| pool.slots[slot].status == Status::Waiting);
        pool.slots[slot].thread.get_or_insert_with(Affinity::of_this_thread);
        pool.share_pinned_cpus();
    }

    /// Charges `worker` for the time `used`, and blocks until its next turn, which may be at once.
    pub fn take_turns(&self, worker: usize, used: Duration) {
        self.end_turn(worker, used);
        self.wait(worker);
    }

    /// Takes `worker` out of the rotation, until it calls [`Permits::take_turns`] again. A worker's thread must not
    /// end before this, unless it has closed its own slot.
    pub fn leave(&self, worker: usize) {
        self.leave_with(worker, || {});
    }

    /// The same, and runs `on_exit` under the pool's lock, so that other threads see both changes at once.
    pub fn leave_with(&self, worker: usize, on_exit: impl FnOnce()) {
        let mut pool = self.pool.lock();
        on_exit();
        pool.slots[self.slot(worker)].thread = None;
        pool.give_back(self.slot(worker), Status::Vacant);
        pool.grant();
    }

    /// Changes the share of the time that `worker` gets, and with it the wait that is left.
    pub fn set_share(&self, worker: usize, share: f64) {
        let mut pool = self.pool.lock();
        let now = pool.least_charged(&[Status::Waiting, Status::Running]).unwrap_or(0.0);
        let slot = &mut pool.slots[self.slot(worker)];
        slot.charged = now + (slot.charged - now) * slot.share / share;
        slot.share = share;
    }

    /// How many of the pool's permits nobody wants.
    pub fn idle(&self) -> usize {
        let pool = self.pool.lock();
        pool.free.saturating_sub(pool.slots.iter().filter(|slot| slot.status == Status::Waiting).count())
    }

    /// Whether `worker` holds a permit.
    pub fn is_running(&self, worker: usize) -> bool {
        self.pool.lock().slots[self.slot(worker)].status == Status::Running
    }

    /// Takes back the permits of these `workers`, wakes them, and lets none of them wait again.
    pub fn close(&self, workers: Range<usize>) {
        let mut pool = self.pool.lock();
        for slot in workers.map(|worker| self.slot(worker)) {
            // A worker that closes its own slot has stopped searching. Any other may still be in a long step.
            pool.slots[slot].thread.take_if(|thread| thread.is_this_thread());
            pool.give_back(slot, Status::Closed);
            pool.slots[slot].granted.notify_one();
        }
        pool.grant();
    }

    fn slot(&self, worker: usize) -> usize {
        assert!(worker < self.slots.len(), "worker {worker} has no slot");
        self.slots.start + worker
    }

    fn end_turn(&self, worker: usize, used: Duration) {
        let mut pool = self.pool.lock();
        let next = match &mut pool.rounds {
            Some(rounds) => rounds.least_charged,
            None => pool.least_charged(&[Status::Waiting]).unwrap_or(0.0),
        };
        let slot = &mut pool.slots[self.slot(worker)];
        slot.thread = None;
        let charge = used.as_secs_f64() / slot.share;
        // A worker that was idle, or whose share exceeds a core, gains at most one turn of credit.
        slot.charged = (slot.charged + charge).max(next - charge);
        pool.give_back(self.slot(worker), Status::Waiting);
        pool.grant();
    }
}

impl Pool {
    fn least_charged(&self, among: &[Status]) -> Option<f64> {
        let slots = self.slots.iter().filter(|slot| among.contains(&slot.status));
        slots.map(|slot| slot.charged).min_by(f64::total_cmp)
    }

    /// Takes back the permit of `slot` if it has one, and sets its status to `then` unless it is closed.
    fn give_back(&mut self, slot: usize, then: Status) {
        let status = &mut self.slots[slot].status;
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
            let waiting = self.slots.iter_mut().filter(|slot| slot.status == Status::Waiting);
            let Some(slot) = waiting.min_by(|a, b| a.charged.total_cmp(&b.charged)) else { return };
            (slot.status, slot.since) = (Status::Running, Instant::now());
            slot.granted.notify_one();
            self.free -= 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    pub(super) fn running(permits: &Permits) -> Vec<usize> {
        (0..permits.slots.len()).filter(|&worker| permits.is_running(worker)).collect()
    }

    /// How many of `count` turns of a second each worker gets.
    fn turns(permits: &Permits, count: usize) -> Vec<usize> {
        let mut turns = vec![0; permits.slots.len()];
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
    fn a_new_worker_gets_no_credit_for_the_past() {
        let permits = Permits::new(1, &[]).more_slots(2);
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
        let permits = Permits::new(1, &[]).more_slots(2);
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
    fn a_closed_portfolio_hands_its_permits_to_another() {
        let first = Permits::new(1, &[1.0; 2]);
        let second = first.more_slots(1);
        second.enter(0, 1.0);
        assert_eq!(running(&second), []);
        first.close(0..2);
        first.take_turns(0, Duration::ZERO);
        assert_eq!((running(&first), running(&second)), (vec![], vec![0]));
    }
}
