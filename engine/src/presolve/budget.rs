//! The work budget of presolve. It is counted in ticks of about one access to memory, so that runs are
//! reproducible.

use std::cell::Cell;

/// All rounds together get this many ticks, plus [`TICKS_PER_LITERAL`] for each literal.
const BASE_TICKS: u64 = 30_000_000;
const TICKS_PER_LITERAL: u64 = 8;

/// Counts the ticks spent, and compares them with the limits.
pub struct Budget<'a> {
    /// The ticks so far. This is a `Cell`, so that reading the store through a shared reference can count
    /// ticks.
    spent: Cell<u64>,
    /// The tick count at which the running rule must stop. Its reductions raise this.
    rule_limit: u64,
    /// The tick count at which it must stop in any case: halfway to the total limit, so that later rules get
    /// to run.
    rule_cap: u64,
    /// The tick count at which all rules must stop.
    total_limit: u64,
    poll_interval: u64,
    next_poll: u64,
    is_stopped: bool,
    should_stop: &'a mut dyn FnMut() -> bool,
}

impl<'a> Budget<'a> {
    pub fn new(poll_interval: u64, should_stop: &'a mut dyn FnMut() -> bool) -> Self {
        Self {
            spent: Cell::new(0),
            rule_limit: 0,
            rule_cap: 0,
            total_limit: 0,
            poll_interval,
            next_poll: 0,
            is_stopped: false,
            should_stop,
        }
    }

    /// Grants a new total budget, for a problem of `size` literals.
    pub fn start_phase(&mut self, size: usize) {
        self.total_limit = self.spent() + BASE_TICKS + TICKS_PER_LITERAL * size as u64;
    }

    /// Starts a rule with an initial budget of `ticks`.
    pub fn start_rule(&mut self, ticks: u64) {
        self.rule_limit = self.spent() + ticks;
        self.rule_cap = self.spent().midpoint(self.total_limit);
        // Poll at once, or a short rule might never poll.
        self.next_poll = 0;
    }

    /// Adds `ticks` to the budget of the running rule.
    pub fn extend(&mut self, ticks: u64) {
        self.rule_limit += ticks;
    }

    /// Raises all limits by `ticks`, so that this much of the work done is free.
    pub fn refund(&mut self, ticks: u64) {
        self.rule_limit += ticks;
        self.rule_cap += ticks;
        self.total_limit += ticks;
    }

    /// Refunds the ticks since the count was `mark`, and moves `mark` to the present count.
    pub fn refund_since(&mut self, mark: &mut u64) {
        self.refund(self.spent() - std::mem::replace(mark, self.spent()));
    }

    #[inline]
    pub fn spend(&self, ticks: usize) {
        self.spent.set(self.spent.get() + ticks as u64);
    }

    #[inline]
    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    /// Whether the caller has asked to stop. Work that cannot be abandoned calls this too, because the
    /// callback is also where the caller suspends the thread.
    #[inline]
    pub fn poll(&mut self) -> bool {
        if self.spent() >= self.next_poll && !self.is_stopped {
            self.next_poll = self.spent() + self.poll_interval;
            self.is_stopped = (self.should_stop)();
        }
        self.is_stopped
    }

    /// Whether the running rule must end.
    #[inline]
    pub fn is_exhausted(&mut self) -> bool {
        self.poll() || self.spent() > self.rule_limit.min(self.rule_cap)
    }
}
