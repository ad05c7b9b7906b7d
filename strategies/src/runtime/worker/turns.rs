//! A worker's time: by the clock, or in lockstep by the work that it counts.

use std::cell::Cell;
use std::time::{Duration, Instant};

use super::Worker;
use crate::Flow;

/// Turns start short, so that every worker soon gets to try an easy problem, and grow until a cold
/// cache no longer matters.
const SHORTEST_TURN: Duration = Duration::from_millis(4);
const LONGEST_TURN: Duration = Duration::from_millis(100);
/// What every checkpoint counts for, so that time passes even where nothing else is counted.
const CHECKPOINT_WORK: u64 = 1000;
/// How long a worker sleeps before it looks at the memory again.
const MEMORY_NAP: Duration = Duration::from_millis(5);

pub(super) struct Turn {
    is_counted: bool,
    start: Cell<Instant>,
    work: Cell<u64>,
    length: Cell<Duration>,
}

impl Turn {
    pub(super) fn new(is_counted: bool) -> Self {
        Self { is_counted, start: Cell::new(Instant::now()), work: Cell::new(0), length: Cell::default() }
    }

    #[inline]
    fn used(&self) -> Duration {
        if self.is_counted { Duration::from_nanos(self.work.get()) } else { self.start.get().elapsed() }
    }
}

impl Worker {
    /// Counts `work` that was done, in units of about a nanosecond. In lockstep, that is all the time there
    /// is. A poor estimate makes workers wait for each other, and does no other harm.
    #[inline]
    pub fn count(&self, work: u64) {
        self.0.turn.work.set(self.0.turn.work.get() + work);
        if let Some(host) = &self.0.host {
            host.count(work);
        }
    }

    /// Passes the permit on if this worker's turn is up, and sleeps until its next. Fails when the
    /// race is over. It costs a reading of the clock.
    #[inline]
    pub fn checkpoint(&self) -> Flow {
        self.count(CHECKPOINT_WORK);
        if self.0.turn.used() >= self.0.turn.length.get() {
            self.end_turn();
        }
        if let Some(host) = &self.0.host {
            host.supervise(&self.0.exchange);
        }
        self.unless_over()
    }

    /// [`Worker::count`] and [`Worker::checkpoint`] in one.
    #[inline]
    pub fn spend(&self, work: u64) -> Flow {
        self.count(work);
        self.checkpoint()
    }

    /// Whether its time is the work that it counts, so that nothing it does may depend on the clock.
    pub fn counts_work(&self) -> bool {
        self.0.turn.is_counted
    }

    /// How long it has held a permit.
    pub(crate) fn running(&self) -> Duration {
        self.booked() + self.0.turn.used()
    }

    /// Gives up the permit until `wait`, which should block for a moment, returns true.
    pub(crate) fn idle_until(&self, mut wait: impl FnMut() -> bool) -> Flow {
        let used = self.book_turn();
        self.0.permits.leave(self.0.id);
        while !wait() && self.unless_over().is_ok() {}
        self.0.permits.take_turns(self.0.id, used);
        self.start_turn();
        self.unless_over()
    }

    /// Gives up the rest of its turn, which counts as used.
    pub(crate) fn sit_out(&self) -> Flow {
        let used = self.book_turn().max(self.0.turn.length.get());
        self.0.permits.take_turns(self.0.id, used);
        self.start_turn();
        self.unless_over()
    }

    #[cold]
    fn end_turn(&self) {
        let used = self.book_turn();
        self.0.permits.take_turns(self.0.id, used);
        self.start_turn();
    }

    /// Enters the time of this turn in the ledger, and returns it.
    pub(super) fn book_turn(&self) -> Duration {
        let used = self.0.turn.used();
        // How far a worker gets after it has been told to stop is a matter of chance.
        if !self.counts_work() || self.unless_over().is_ok() {
            self.ledger().microseconds.add(used.as_micros() as u64);
        }
        used
    }

    pub(super) fn start_turn(&self) {
        let length = match self.0.permits.round_length() {
            Some(round) => self.limit(round, round / 256),
            None => self.limit((self.booked() / 8).clamp(SHORTEST_TURN, LONGEST_TURN), Duration::ZERO),
        };
        let safe = self.await_memory().filter(|_| !self.counts_work());
        if let Some(mail) = self.0.exchange.mail() {
            self.0.throttle.borrow_mut().adapt(self.booked(), mail.senders());
        }
        let Turn { start, work, length: allowed, .. } = &self.0.turn;
        allowed.set(safe.map_or(length, |safe| safe.min(length)));
        start.set(Instant::now());
        work.set(0);
        self.0.view.take();
    }

    /// Sleeps while the memory is exhausted, and says how long it is then safe to run without looking.
    fn await_memory(&self) -> Option<Duration> {
        let gauge = self.0.exchange.gauge().filter(|_| self.0.host.is_none())?;
        while gauge.is_exhausted() && self.unless_over().is_ok() {
            std::thread::sleep(MEMORY_NAP);
        }
        Some(gauge.safe_time())
    }

    fn booked(&self) -> Duration {
        Duration::from_micros(self.ledger().microseconds.get())
    }
}
