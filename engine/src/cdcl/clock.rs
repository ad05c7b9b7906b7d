//! Time measured in work, so that a run can be repeated, and the polling of the link.
//!
//! A tick is about one access to memory that may miss the cache, as in Kissat (Biere and Fleury).

use super::Cdcl;
use crate::SolverCallbacks;

const NANOSECONDS_PER_TICK: u64 = 19;

pub(super) struct Clock {
    pub link: Box<dyn SolverCallbacks>,
    ticks: u64,
    /// The ticks that went into anything but the search itself.
    aside: u64,
    /// The ticks at which the search paused, while it does.
    paused_at: Option<u64>,
    poll_interval: u64,
    next_poll: u64,
    /// The ticks that the link has heard of.
    counted: u64,
    stopped: bool,
}

impl Clock {
    pub fn new(link: Box<dyn SolverCallbacks>, poll_interval: u64) -> Self {
        Self {
            link,
            ticks: 0,
            aside: 0,
            paused_at: None,
            poll_interval,
            next_poll: 0,
            counted: 0,
            stopped: false,
        }
    }

    pub fn ticks(&self) -> u64 {
        self.ticks
    }

    pub fn search_ticks(&self) -> u64 {
        self.paused_at.unwrap_or(self.ticks) - self.aside
    }

    #[inline]
    pub fn spend(&mut self, ticks: usize) {
        self.ticks += ticks as u64;
        if self.ticks >= self.next_poll {
            self.poll();
        }
    }

    /// Passes `value` through. It brings the next poll a tick nearer, and counts against no budget.
    #[inline]
    pub fn pulse<T>(&mut self, value: T) -> T {
        self.next_poll = self.next_poll.saturating_sub(1);
        self.spend(0);
        value
    }

    /// Whether the link has said to stop during this call.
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

    /// The link may block, which it must not do while the caller only adds clauses.
    pub fn end_call(&mut self) {
        self.next_poll = u64::MAX;
    }

    #[cold]
    fn poll(&mut self) {
        self.next_poll = self.ticks.saturating_add(self.poll_interval);
        self.link
            .count(NANOSECONDS_PER_TICK * (self.ticks - std::mem::replace(&mut self.counted, self.ticks)));
        self.stopped |= self.link.should_stop();
    }
}

/// The allowance of a technique that may cost a share of what the search costs.
#[derive(Clone, Copy, Default)]
pub(super) struct Effort {
    paid_until: u64,
}

impl Effort {
    /// What a round gets even if the search has hardly run.
    const FLOOR: u64 = 10_000;

    /// The ticks earned since the last [`Effort::take`].
    pub fn earned(self, clock: &Clock, percent: u64) -> u64 {
        (clock.search_ticks() - self.paid_until) * percent / 100
    }

    /// What [`Effort::take`] would give.
    pub fn balance(self, clock: &Clock, percent: u64) -> u64 {
        Self::FLOOR + self.earned(clock, percent)
    }

    pub fn take(&mut self, clock: &Clock, percent: u64) -> u64 {
        let balance = self.balance(clock, percent);
        self.paid_until = clock.search_ticks();
        balance
    }
}

impl Cdcl {
    /// About the ticks of one pass over the formula.
    pub(super) fn size(&self) -> u64 {
        (self.arena.len() + self.watches.len()) as u64
    }

    /// Whether the search has cost at least two passes over the formula since `effort` was last taken.
    /// Cheap conflicts in a corner of a large formula must not call for one pass after another.
    pub(super) fn can_afford_pass(&self, effort: Effort) -> bool {
        effort.balance(&self.clock, 100) >= 2 * self.size()
    }

    /// Runs `technique` without counting its ticks as search.
    pub(super) fn aside(&mut self, technique: impl FnOnce(&mut Self)) {
        let start = self.clock.ticks;
        self.clock.paused_at = Some(start);
        technique(self);
        self.clock.paused_at = None;
        self.clock.aside += self.clock.ticks - start;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::NoCallbacks;
    use crate::cdcl::Options;

    #[test]
    fn a_technique_earns_nothing_by_its_own_work() {
        let mut solver = Cdcl::new(0, Options::default(), Box::new(NoCallbacks));
        let mut effort = Effort::default();
        solver.clock.spend(300);
        solver.aside(|solver| {
            solver.clock.spend(5000);
            assert_eq!(effort.take(&solver.clock, 10), Effort::FLOOR + 30);
        });
        solver.clock.spend(200);
        assert_eq!(effort.earned(&solver.clock, 10), 20);
    }
}
