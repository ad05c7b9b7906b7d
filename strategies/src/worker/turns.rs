//! A worker's time: by the clock, or in lockstep by the work that it counts.

use std::cell::Cell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Flow, Halt, Worker};

/// Turns start short, so that every worker soon gets to try an easy problem, and grow until a cold
/// cache no longer matters.
const SHORTEST_TURN: Duration = Duration::from_millis(4);
const LONGEST_TURN: Duration = Duration::from_millis(100);
/// What every checkpoint counts for, so that time passes even where nothing else is counted.
const CHECKPOINT_WORK: u64 = 1000;
/// About the work that presolve does between two checkpoints.
const PRESOLVE_WORK_PER_CHECKPOINT: u64 = 500_000;
/// How long a worker sleeps before it looks at the memory again.
const MEMORY_POLL_INTERVAL: Duration = Duration::from_millis(5);

/// The time that a worker has used since it last got a permit, and how long it may keep that.
pub(super) struct Turn {
    counts_work: bool,
    start: Cell<Instant>,
    work: Cell<u64>,
    length: Cell<Duration>,
}

impl Turn {
    pub(super) fn new(counts_work: bool) -> Self {
        Self { counts_work, start: Cell::new(Instant::now()), work: Cell::new(0), length: Cell::default() }
    }

    #[inline]
    fn used(&self) -> Duration {
        if self.counts_work { Duration::from_nanos(self.work.get()) } else { self.start.get().elapsed() }
    }
}

impl Worker {
    /// Counts `work` that was done, in units of about a nanosecond. In lockstep, counted work takes the
    /// place of time. A poor estimate makes workers wait for each other, and does no other harm.
    #[inline]
    pub fn count(&self, work: u64) {
        self.0.turn.work.set(self.0.turn.work.get() + work);
        if let Some(host) = &self.0.host {
            host.worker.count(work);
        }
    }

    /// Passes the permit on if this worker's turn is up, and sleeps until its next. Fails when the
    /// search is over. It reads the clock once.
    #[inline]
    pub fn checkpoint(&self) -> Flow {
        self.count(CHECKPOINT_WORK);
        if self.0.turn.used() >= self.0.turn.length.get() {
            self.await_turn(self.record_turn());
        }
        if let Some(host) = &self.0.host {
            host.checkpoint(&self.0.exchange, self.0.id);
        }
        self.unless_over()
    }

    /// [`Worker::count`] and [`Worker::checkpoint`] in one.
    #[inline]
    pub fn spend(&self, work: u64) -> Flow {
        self.count(work);
        self.checkpoint()
    }

    /// The checkpoint for presolve, which does not count its own work.
    pub fn presolve_checkpoint(&self) -> Flow {
        self.spend(PRESOLVE_WORK_PER_CHECKPOINT)
    }

    /// Fails when the search is over. Unlike a checkpoint, it keeps the permit.
    pub(crate) fn unless_over(&self) -> Flow {
        if self.0.exchange.is_over_for(self.0.id) { Err(Halt::Over) } else { Ok(()) }
    }

    /// A function by which the worker's helper threads can ask whether the search is over.
    pub fn stop_signal(&self) -> impl Fn() -> bool + Sync + use<> {
        let (exchange, id) = (Arc::clone(&self.0.exchange), self.0.id);
        move || exchange.is_over_for(id)
    }

    /// Whether its time is the work that it counts, so that nothing it does may depend on the clock.
    pub fn counts_work(&self) -> bool {
        self.0.turn.counts_work
    }

    /// How long it has held a permit.
    pub(crate) fn running_time(&self) -> Duration {
        self.recorded_time() + self.0.turn.used()
    }

    /// Gives up the permit until `wait`, which should block for a moment, returns true.
    pub(super) fn idle_until(&self, mut wait: impl FnMut() -> bool) -> Flow {
        let used = self.record_turn();
        self.0.permits.leave(self.0.id);
        while !wait() && self.unless_over().is_ok() {}
        self.await_turn(used);
        self.unless_over()
    }

    /// Gives up the rest of its turn, which counts as used.
    pub(super) fn skip_turn(&self) -> Flow {
        self.await_turn(self.record_turn().max(self.0.turn.length.get()));
        self.unless_over()
    }

    /// Passes the permit on after a turn that has `used` this much time, and sleeps until the next turn starts.
    #[cold]
    fn await_turn(&self, used: Duration) {
        self.0.permits.take_turns(self.0.id, used);
        self.start_turn();
    }

    /// Adds the time of this turn to the statistics, and returns it.
    pub(super) fn record_turn(&self) -> Duration {
        let used = self.0.turn.used();
        // A stopped worker runs on outside the rounds, so counting that work would make deterministic runs differ.
        if !self.counts_work() || self.unless_over().is_ok() {
            self.stats().microseconds.add(used.as_micros() as u64);
            self.stats().work.add(self.0.turn.work.get());
        }
        used
    }

    pub(super) fn start_turn(&self) {
        let length = match self.0.permits.round_length() {
            Some(round) => self.usual_or_shrunk(round, round / 256),
            None => self.usual_or_shrunk(
                (self.recorded_time() / 8).clamp(SHORTEST_TURN, LONGEST_TURN),
                Duration::ZERO,
            ),
        };
        let safe = self.await_memory().filter(|_| !self.counts_work());
        if let Some(senders) = self.0.exchange.senders() {
            self.0.export_limit.borrow_mut().adapt(self.recorded_time(), senders);
        }
        let Turn { start, work, length: allowed, .. } = &self.0.turn;
        allowed.set(safe.map_or(length, |safe| safe.min(length)));
        start.set(Instant::now());
        work.set(0);
        self.0.own_bounds.take();
    }

    /// Sleeps while the memory is exhausted, and says how long it is then safe to run without looking.
    fn await_memory(&self) -> Option<Duration> {
        let gauge = self.0.exchange.gauge().filter(|_| self.0.host.is_none())?;
        while gauge.is_exhausted() && self.unless_over().is_ok() {
            std::thread::sleep(MEMORY_POLL_INTERVAL);
        }
        Some(gauge.safe_time())
    }

    fn recorded_time(&self) -> Duration {
        Duration::from_micros(self.stats().microseconds.get())
    }
}
