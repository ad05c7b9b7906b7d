//! One search tree that all copies of a strategy share, as a set of open cubes.
//!
//! Each worker keeps the untried branches nearest its root in a deque, from which idle workers steal (Blumofe
//! and Leiserson), also while the owner waits for its turn. Every cube is counted under its lower bound, from
//! before anyone can take it until it is closed. So the least of those bounds holds for the whole problem, and
//! the search is over exactly when no cube is counted.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar};
use std::time::Duration;

use crossbeam_deque::{Injector, Steal, Stealer};
use posse_engine::proof::{Log, Name};
use posse_problem::Lit;
use rustc_hash::FxHashSet;

use super::{Evidence, Exchange, Fact};
use crate::runtime::lock::Lock;

/// An idle worker wakes this often, to see whether the search is over.
const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// The solutions in which some literals are true.
#[derive(Clone, Default)]
pub(crate) struct Cube {
    pub(crate) lits: Vec<Lit>,
    /// Nothing that is left to search in it costs less.
    pub(crate) bound: u64,
    /// How many branchings lie above it.
    pub(crate) depth: usize,
}

/// The cubes of one worker that the others cannot steal.
#[derive(Default)]
pub(crate) struct OwnCubes {
    /// The cube that it is searching.
    pub(crate) current: Option<Cube>,
    /// In lockstep: the cube that was stolen for it after the last round.
    pub(crate) stolen: Option<Cube>,
    /// Whether another worker has asked for a part of the current cube.
    pub(crate) is_asked_to_split: bool,
}

/// The open cubes of one strategy.
pub(crate) struct CubeTree {
    /// How many open cubes have each lower bound.
    open: Lock<BTreeMap<u64, usize>>,
    /// The root, and the cubes of workers that have exited.
    unowned: Injector<Cube>,
    stealers: Lock<Vec<Stealer<Cube>>>,
    /// By worker. They are kept here because a worker that runs out of memory never drops its own state.
    owned: Lock<BTreeMap<usize, Arc<Lock<OwnCubes>>>>,
    has_work: Condvar,
    /// In a proof: the clauses of the refuted cubes whose siblings are not refuted yet.
    refuted: Lock<FxHashSet<Name>>,
}

impl Default for CubeTree {
    fn default() -> Self {
        let unowned = Injector::new();
        unowned.push(Cube::default());
        Self {
            open: Lock::new([(0, 1)].into()),
            unowned,
            stealers: Lock::default(),
            owned: Lock::default(),
            has_work: Condvar::new(),
            refuted: Lock::default(),
        }
    }
}

impl CubeTree {
    /// The place where `worker` keeps the cubes that cannot be stolen.
    pub(crate) fn own_cubes(&self, worker: usize) -> Arc<Lock<OwnCubes>> {
        Arc::clone(self.owned.lock().entry(worker).or_default())
    }

    /// Lets the other workers steal from a deque.
    pub(crate) fn add_stealer(&self, stealer: Stealer<Cube>) {
        self.stealers.lock().push(stealer);
    }

    /// Hands the cubes of a `worker` that has exited to whoever asks next.
    pub(super) fn release_cubes_of(&self, worker: usize) {
        if let Some(own) = self.owned.lock().remove(&worker) {
            let OwnCubes { current, stolen, .. } = std::mem::take(&mut *own.lock());
            current.into_iter().chain(stolen).for_each(|cube| self.unowned.push(cube));
        }
    }

    /// Counts one more open cube with this `bound`.
    pub(crate) fn count(&self, bound: u64) {
        *self.open.lock().entry(bound).or_default() += 1;
    }

    /// Counts one open cube with this `bound` less.
    pub(crate) fn uncount(&self, bound: u64) {
        let mut open = self.open.lock();
        let count = open.remove(&bound).expect("every open cube is counted");
        if count > 1 {
            open.insert(bound, count - 1);
        }
    }

    /// Takes a cube that nobody is searching, if there is one.
    pub(crate) fn steal(&self) -> Option<Cube> {
        let attempt =
            || self.unowned.steal().or_else(|| self.stealers.lock().iter().map(Stealer::steal).collect());
        std::iter::repeat_with(attempt).find(|steal| !steal.is_retry()).and_then(Steal::success)
    }

    /// Like [`CubeTree::steal`]. If there is no cube, it asks the owner of the one with the least bound to split that.
    pub(crate) fn steal_or_ask(&self) -> Option<Cube> {
        let stolen = self.steal();
        if stolen.is_none() {
            let owned = self.owned.lock();
            let rank =
                |own: &Lock<OwnCubes>| own.lock().current.as_ref().map(|cube| (cube.bound, cube.lits.len()));
            let owners = owned.values().filter_map(|own| Some((rank(own)?, own)));
            owners.min_by_key(|owner| owner.0).inspect(|(_, own)| own.lock().is_asked_to_split = true);
        }
        stolen
    }

    /// Wakes a worker that waits for a cube.
    pub(crate) fn signal_work(&self) {
        // The lock keeps the signal from falling between a worker's check and its wait.
        let _open = self.open.lock();
        self.has_work.notify_one();
    }

    /// Sleeps briefly unless there is a cube to steal. Returns true if there is one now, or if none is open.
    pub(crate) fn await_work(&self) -> bool {
        let has_work = || !self.unowned.is_empty() || self.stealers.lock().iter().any(|s| !s.is_empty());
        let open = self.open.lock().wait_while_for(&self.has_work, POLL_INTERVAL, |_| !has_work());
        has_work() || open.is_empty()
    }

    /// Logs that `cube` is refuted by `premise`, and so is each ancestor whose other child has been. Two siblings must differ
    /// only in the sign of their last literal.
    pub(crate) fn log_refuted(&self, log: &Log, cube: &[Lit], premise: Name) {
        let mut clause: Vec<_> = cube.iter().map(|&lit| !lit).collect();
        let mut own = log.rup(&clause, &[premise]);
        while let Some(last) = clause.pop() {
            let sibling = log.clause(&[&clause[..], &[!last]].concat());
            log.flush();
            let mut refuted = self.refuted.lock();
            if !refuted.remove(&sibling) {
                refuted.insert(own);
                return;
            }
            drop(refuted);
            own = log.rup(&clause, &[own, sibling]);
        }
        log.flush();
    }

    /// Publishes what holds for all open cubes, in the name of `worker`.
    pub(crate) fn publish_bound(&self, exchange: &Exchange, worker: usize, evidence: Evidence) {
        let least = self.open.lock().keys().next().map(|&least| least.into());
        exchange.publish(worker, least.as_ref().map_or(Fact::Refutation, Fact::LowerBound), evidence);
    }
}
