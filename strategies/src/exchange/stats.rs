//! What each worker has done, for the scheduler and for reports.

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use posse_problem::Int;

use crate::runtime::lock::Lock;

const WHOLE_TREE: u64 = 1 << 63;
/// A branch that ends near the root is far smaller than its sibling, so such a leaf is weighed as if it lay this deep.
const SHALLOWEST_LEAF: usize = 8;

/// A number that some threads raise and others read.
#[derive(Debug, Default)]
pub struct AtomicCount(AtomicU64);

impl AtomicCount {
    pub(crate) fn add(&self, amount: u64) {
        self.0.fetch_add(amount, Ordering::Relaxed);
    }

    /// The sum so far.
    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

/// One worker's statistics and status.
#[derive(Default)]
pub struct WorkerStats {
    /// Its solutions that became the incumbent.
    pub solutions: AtomicCount,
    /// For each of those solutions, the millionths of the gap between the bounds that it closed.
    pub improvement: AtomicCount,
    /// How often it raised the lower bound.
    pub bounds: AtomicCount,
    own_lower_bound: Lock<Int>,
    /// Its closed leaves, in parts of [`WHOLE_TREE`].
    tree: AtomicCount,
    /// Clauses that it sent.
    pub exported: AtomicCount,
    /// Clauses that it received.
    pub imported: AtomicCount,
    /// How long it has held a permit.
    pub microseconds: AtomicCount,
    /// The work that it has counted, in units of about a nanosecond.
    pub work: AtomicCount,
    /// In words, and as the lower bound that it is trying to prove, if there is one.
    activity: Lock<(Cow<'static, str>, Option<Int>)>,
    is_stopped: AtomicBool,
}

impl WorkerStats {
    /// The highest lower bound that it has proved or estimated, whether or not another worker had a higher one.
    pub fn own_lower_bound(&self) -> Int {
        self.own_lower_bound.lock().clone()
    }

    pub(crate) fn note_lower_bound(&self, lower: &Int) {
        let mut own = self.own_lower_bound.lock();
        if *lower > *own {
            own.clone_from(lower);
        }
    }

    /// The part of its strategy's search tree that it has closed, as if the branches of each node were equal.
    pub fn closed_tree(&self) -> f64 {
        self.tree.get() as f64 / WHOLE_TREE as f64
    }

    /// Counts a leaf that lies below `depth` branchings.
    pub(crate) fn close_leaf(&self, depth: usize) {
        self.tree.add(WHOLE_TREE.unbounded_shr(depth.max(SHALLOWEST_LEAF) as u32));
    }

    /// Tells this worker alone to stop. From now on its solutions are still taken, but its facts are not.
    pub fn stop(&self, why: &'static str) {
        self.is_stopped.store(true, Ordering::Relaxed);
        self.set_activity(why);
    }

    /// Whether this worker alone has been told to stop.
    pub fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }

    /// What the worker is doing, or how it ended. It also returns the lower bound that the worker is trying to prove, which
    /// only the master can put in the user's units.
    pub fn activity(&self) -> (String, Option<Int>) {
        let activity = self.activity.lock();
        (activity.0.to_string(), activity.1.clone())
    }

    /// Replaces the [`WorkerStats::activity`].
    pub(crate) fn set_activity(&self, activity: impl Into<Cow<'static, str>>) {
        *self.activity.lock() = (activity.into(), None);
    }

    /// Makes it the activity to prove this `lower` bound.
    pub(crate) fn set_trial(&self, lower: &Int) {
        *self.activity.lock() = ("trying to prove a bound".into(), Some(lower.clone()));
    }
}
