//! Time measured in work, so that a run can be repeated, and the polling of the callbacks.
//!
//! A tick is about one access to memory that may miss the cache, as in Kissat (Biere and Fleury).

use super::Cdcl;
use crate::SolverCallbacks;

const NANOSECONDS_PER_TICK: u64 = 19;

pub(super) struct Clock {
    pub callbacks: Box<dyn SolverCallbacks>,
    ticks: u64,
    /// The ticks spent on inprocessing, which do not count as search.
    inprocess: u64,
    /// While inprocessing runs, the ticks at which it began.
    inprocessing_since: Option<u64>,
    poll_interval: u64,
    next_poll: u64,
    /// The ticks that have been reported to the callbacks.
    reported: u64,
    stopped: bool,
}

impl Clock {
    pub fn new(callbacks: Box<dyn SolverCallbacks>, poll_interval: u64) -> Self {
        Self {
            callbacks,
            ticks: 0,
            inprocess: 0,
            inprocessing_since: None,
            poll_interval,
            next_poll: 0,
            reported: 0,
            stopped: false,
        }
    }

    pub fn ticks(&self) -> u64 {
        self.ticks
    }

    pub fn search_ticks(&self) -> u64 {
        self.inprocessing_since.unwrap_or(self.ticks) - self.inprocess
    }

    #[inline]
    pub fn spend(&mut self, ticks: usize) {
        self.ticks += ticks as u64;
        if self.ticks >= self.next_poll {
            self.poll();
        }
    }

    /// Returns `value`, and brings the next poll one tick nearer without counting a tick. It keeps long
    /// passes such as sorting interruptible, and takes a value so that it fits into iterator chains.
    #[inline]
    pub fn with_stop_check<T>(&mut self, value: T) -> T {
        self.next_poll = self.next_poll.saturating_sub(1);
        self.spend(0);
        value
    }

    /// Whether the callbacks have asked to stop during this call.
    pub fn is_stopped(&self) -> bool {
        self.stopped
    }

    /// Whether work that must end at `deadline` may go on.
    pub fn is_before(&self, deadline: u64) -> bool {
        self.ticks < deadline && !self.stopped
    }

    pub fn begin_call(&mut self) {
        self.stopped = false;
        self.poll();
    }

    /// Turns polling off until the next call, because a poll may block, and adding clauses must not.
    pub fn end_call(&mut self) {
        self.next_poll = u64::MAX;
    }

    #[cold]
    fn poll(&mut self) {
        self.next_poll = self.ticks.saturating_add(self.poll_interval);
        self.callbacks
            .count(NANOSECONDS_PER_TICK * (self.ticks - std::mem::replace(&mut self.reported, self.ticks)));
        self.stopped |= self.callbacks.should_stop();
    }
}

/// The tick budget of an inprocessing technique, which is a percentage of the search's ticks since it last
/// ran.
#[derive(Clone, Copy, Default)]
pub(super) struct Effort {
    last_round_at: u64,
}

impl Effort {
    /// The ticks that a round gets even if the search has hardly run.
    const MIN_TICKS: u64 = 10_000;

    /// `percent` of the search's ticks since the last [`Effort::take`].
    pub fn accrued(self, clock: &Clock, percent: u64) -> u64 {
        (clock.search_ticks() - self.last_round_at) * percent / 100
    }

    /// The budget that [`Effort::take`] would return now.
    pub fn available(self, clock: &Clock, percent: u64) -> u64 {
        Self::MIN_TICKS + self.accrued(clock, percent)
    }

    /// Returns the budget for a round, and starts accumulating the next one.
    pub fn take(&mut self, clock: &Clock, percent: u64) -> u64 {
        let available = self.available(clock, percent);
        self.last_round_at = clock.search_ticks();
        available
    }
}

impl Cdcl {
    /// About the ticks of one pass over the formula.
    pub(super) fn pass_ticks(&self) -> u64 {
        (self.arena.len() + self.watches.len()) as u64
    }

    /// Whether the search has cost at least two passes over the formula since `effort` was last taken.
    /// Otherwise cheap conflicts in a small part of a large formula would trigger passes that dominate the
    /// running time.
    pub(super) fn can_afford_pass(&self, effort: Effort) -> bool {
        effort.available(&self.clock, 100) >= 2 * self.pass_ticks()
    }

    /// Runs `technique` without counting its ticks as search.
    pub(super) fn inprocess(&mut self, technique: impl FnOnce(&mut Self)) {
        let start = self.clock.ticks;
        self.clock.inprocessing_since = Some(start);
        technique(self);
        self.clock.inprocessing_since = None;
        self.clock.inprocess += self.clock.ticks - start;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::NoCallbacks;
    use crate::cdcl::Options;

    #[test]
    fn inprocessing_ticks_do_not_add_to_the_budget() {
        let mut solver = Cdcl::new(0, Options::default(), Box::new(NoCallbacks));
        let mut effort = Effort::default();
        solver.clock.spend(300);
        solver.inprocess(|solver| {
            solver.clock.spend(5000);
            assert_eq!(effort.take(&solver.clock, 10), Effort::MIN_TICKS + 30);
        });
        solver.clock.spend(200);
        assert_eq!(effort.accrued(&solver.clock, 10), 20);
    }
}
