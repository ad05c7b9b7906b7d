//! What all portfolios of one call have in common.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::time::{Duration, Instant};

use posse_problem::Instance;
use posse_strategies::exchange::Auditor;
use posse_strategies::{Permits, StrategyRow, Variant};

use super::memory::{InstanceSize, MemoryBudget, SizeClass};
use crate::Options;
use crate::threads::OwnedThreads;

/// This machine's place among those that run one portfolio together.
#[derive(Clone, Copy)]
pub(crate) struct Placement {
    /// The leader, which gives the answer, has rank 0.
    pub(crate) rank: usize,
    pub(crate) ranks: usize,
}

/// Gives the auditor for each instance that is searched, presolved parts included.
type AuditorSource = dyn Fn(&Arc<Instance>) -> Arc<dyn Auditor>;

/// What only tests set.
#[derive(Default)]
pub(crate) struct TestHooks {
    /// Every instance counts as at least this large, so that small problems take the way of large ones.
    pub(crate) least_size_class: SizeClass,
    pub(crate) auditors: Option<Box<AuditorSource>>,
}

/// The options, clock, memory and cores of one call.
pub(crate) struct RunContext<'a> {
    pub(crate) options: &'a Options,
    /// When the time limit runs out. A deterministic run must not plan by that, and has `None`.
    pub(crate) end: Option<Instant>,
    pub(crate) permits: Permits,
    pub(crate) memory: MemoryBudget,
    /// Takes the handle of each thread that is started.
    pub(crate) threads: &'a OwnedThreads,
    /// Set if other machines take part.
    pub(crate) placement: Option<Placement>,
    /// Set when the memory is exhausted, or another machine says to stop. That ends the whole call.
    pub(crate) is_cut_short: Cell<bool>,
    /// Set once a worker or presolve has been caught in an error. The error may have started elsewhere, so from
    /// then on the strategies share no clauses, and only they can prove anything.
    pub(crate) has_seen_fault: Cell<bool>,
    /// The strategies that have been caught in an error, each with the notice that says so.
    pub(crate) faulty: RefCell<Vec<(&'static StrategyRow, String)>>,
    /// The strategies that the plan must do without, because they log no proof.
    pub(crate) left_out: Vec<&'static StrategyRow>,
    /// In an incremental call: the strategy that has proved an earlier one, and so is the likeliest to prove this.
    pub(crate) last_prover: Option<Variant>,
    pub(crate) hooks: TestHooks,
    start: Instant,
}

impl<'a> RunContext<'a> {
    pub(crate) fn new(
        options: &'a Options,
        end: Option<Instant>,
        threads: &'a OwnedThreads,
        placement: Option<Placement>,
    ) -> Self {
        Self {
            options,
            end: end.filter(|_| !options.deterministic),
            permits: options.permits(),
            memory: MemoryBudget::new(options.gauge()),
            threads,
            placement,
            is_cut_short: Cell::new(false),
            has_seen_fault: Cell::new(false),
            faulty: RefCell::default(),
            left_out: Vec::new(),
            last_prover: None,
            hooks: TestHooks::default(),
            start: Instant::now(),
        }
    }

    /// The time by which every decision about the search is made. In a deterministic run it is the work clock.
    pub(crate) fn now(&self) -> Instant {
        self.work_clock().map_or_else(Instant::now, |age| self.start + age)
    }

    /// In a deterministic run: the counted work of all rounds so far.
    pub(crate) fn work_clock(&self) -> Option<Duration> {
        self.options.deterministic.then(|| self.permits.age()).flatten()
    }

    /// The size class by which an instance of this `size` is planned.
    pub(crate) fn size_class(&self, size: InstanceSize) -> SizeClass {
        size.class().max(self.hooks.least_size_class)
    }

    /// This machine's rank, which is 0 if it runs alone.
    pub(crate) fn rank(&self) -> usize {
        self.placement.map_or(0, |placement| placement.rank)
    }
}
