//! What all races of one call have in common: the cores, the memory, the clock and the other machines.

use std::cell::{Cell, RefCell};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use posse_strategies::Permits;

use super::budget::{Budget, Bulk};
use crate::{Cluster, Options};

pub(crate) struct Venue<'a> {
    pub(crate) options: &'a Options,
    /// When the time limit runs out, if the plan may depend on that.
    pub(crate) end: Option<Instant>,
    pub(crate) permits: Permits,
    pub(crate) budget: Budget,
    /// Every instance counts as at least this.
    pub(crate) least_bulk: Bulk,
    /// Takes the handle of each thread that is started.
    pub(crate) threads: &'a RefCell<Vec<JoinHandle<()>>>,
    pub(crate) cluster: Option<Cluster>,
    /// Set when the memory is exhausted, or another machine says to stop. It holds for later races too.
    pub(crate) is_cut_short: Cell<bool>,
    opened: Instant,
}

impl<'a> Venue<'a> {
    pub(crate) fn new(
        options: &'a Options,
        end: Option<Instant>,
        permits: Permits,
        threads: &'a RefCell<Vec<JoinHandle<()>>>,
        cluster: Option<Cluster>,
    ) -> Self {
        let (end, budget) = (end.filter(|_| !options.deterministic), Budget::new(options.gauge()));
        Self {
            options,
            end,
            permits,
            budget,
            least_bulk: Bulk::Small,
            threads,
            cluster,
            is_cut_short: Cell::new(false),
            opened: Instant::now(),
        }
    }

    /// The time for every decision about the search. In lockstep it moves with the rounds.
    pub(crate) fn now(&self) -> Instant {
        self.counted_age().map_or_else(Instant::now, |age| self.opened + age)
    }

    /// In lockstep: the work of all rounds so far.
    pub(crate) fn counted_age(&self) -> Option<Duration> {
        self.options.deterministic.then(|| self.permits.age()).flatten()
    }

    /// This machine's place in the cluster. The leader has 0, and so has a machine on its own.
    pub(crate) fn rank(&self) -> usize {
        self.cluster.as_ref().map_or(0, Cluster::rank)
    }
}
