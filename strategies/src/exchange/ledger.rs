//! What each worker has done, for the master's steering and for reports.

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use crate::runtime::lock::Lock;

const WHOLE_TREE: u64 = 1 << 63;
/// A leaf near the root shows only that its sibling is far larger, so it counts as if it lay this deep.
const SHALLOWEST_LEAF: usize = 8;

/// A number that one thread raises and others read.
#[derive(Debug, Default)]
pub struct Tally(AtomicU64);

impl Tally {
    pub(crate) fn add(&self, amount: u64) {
        self.0.fetch_add(amount, Ordering::Relaxed);
    }

    /// The sum so far.
    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

/// One worker's record.
#[derive(Default)]
pub struct Ledger {
    /// Its solutions that became the incumbent.
    pub solutions: Tally,
    /// How often it raised the lower bound.
    pub bounds: Tally,
    /// For each of its improvements, the millionths of the gap between the bounds that it closed.
    pub progress: Tally,
    /// Its closed leaves, in parts of [`WHOLE_TREE`].
    tree: Tally,
    /// Clauses that it sent.
    pub exported: Tally,
    /// Clauses that it received.
    pub imported: Tally,
    /// How long it has held a permit.
    pub microseconds: Tally,
    activity: Lock<Cow<'static, str>>,
    is_dismissed: AtomicBool,
    /// What is to be done when it has left.
    pub(crate) will: Lock<Option<Box<dyn FnOnce() + Send>>>,
}

impl Ledger {
    /// The part of its strategy's search tree that it has closed, as if the branches of each node were equal.
    pub fn closed_tree(&self) -> f64 {
        self.tree.get() as f64 / WHOLE_TREE as f64
    }

    /// Counts a leaf that lies below `depth` branchings.
    pub(crate) fn close_leaf(&self, depth: usize) {
        self.tree.add(WHOLE_TREE.unbounded_shr(depth.max(SHALLOWEST_LEAF) as u32));
    }

    /// Ends the race for this worker alone. Only its solutions still count.
    pub fn dismiss(&self, why: &'static str) {
        self.is_dismissed.store(true, Ordering::Relaxed);
        self.set_activity(why);
    }

    /// Whether the race has been ended for this worker alone.
    pub fn is_dismissed(&self) -> bool {
        self.is_dismissed.load(Ordering::Relaxed)
    }

    /// What the worker is doing, or how it ended.
    pub fn activity(&self) -> String {
        self.activity.lock().to_string()
    }

    /// Replaces the [`Ledger::activity`].
    pub(crate) fn set_activity(&self, activity: impl Into<Cow<'static, str>>) {
        *self.activity.lock() = activity.into();
    }
}
