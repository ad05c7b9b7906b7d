//! What a *leader* shares with its *followers*: the copies that work on its SAT calls with it.
//!
//! The leader posts every constraint that it adds to its solver, so all solvers of a group number the leader's
//! private variables alike. Unlike other workers, they can therefore share clauses on counters and other encodings.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar};
use std::time::Duration;

use posse_engine::proof::Space;
use posse_problem::{Assignment, Clauses, Linear, Lit};

use super::{Exchange, Link};
use crate::runtime::lock::Lock;

/// A member that falls behind by more batches than this misses the older ones.
const KEPT_BATCHES: usize = 1 << 12;
/// An idle follower wakes this often, to see whether the search is over.
const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// Constraints that the leader has added to its solver, beyond the instance's hard clauses.
#[derive(Default)]
pub(crate) struct Additions {
    pub(crate) clauses: Clauses,
    pub(crate) linears: Vec<Linear>,
}

/// One question to the leader's solver.
#[derive(Default)]
pub(crate) struct Call {
    /// The leader's calls are numbered from 1.
    pub(crate) number: u64,
    pub(crate) assumptions: Vec<Lit>,
}

/// Clauses that one member has derived.
pub(crate) struct Batch {
    pub(crate) sender: usize,
    pub(crate) clauses: Clauses,
    /// Whether they are cores of the leader's assumptions, rather than learned clauses.
    pub(crate) are_cores: bool,
}

/// The state that one leader and its followers share.
#[derive(Default)]
pub(crate) struct OracleGroup {
    state: Lock<State>,
    has_changed: Condvar,
    /// In a proof: the leader's private variables.
    pub(crate) space: Option<Space>,
}

#[derive(Default)]
struct State {
    followers: usize,
    is_dissolved: bool,
    additions: Vec<Arc<Additions>>,
    call: Arc<Call>,
    /// A follower's model, with the number of the call that it answers.
    model: Option<(u64, Assignment)>,
    batches: VecDeque<Arc<Batch>>,
    /// How many batches have left the front of `batches`.
    discarded: usize,
}

impl OracleGroup {
    pub(crate) fn followers(&self) -> usize {
        let state = self.state.lock();
        if state.is_dissolved { 0 } else { state.followers }
    }

    /// Makes `call` the leader's present one. It is asked of the earlier constraints and these `additions`.
    pub(crate) fn post_call(&self, call: Call, additions: Additions) {
        let (call, additions) = (Arc::new(call), Arc::new(additions));
        let mut state = self.state.lock();
        state.call = call;
        if !additions.clauses.is_empty() || !additions.linears.is_empty() {
            state.additions.push(additions);
        }
        self.has_changed.notify_all();
    }

    /// The present call, and the additions after the first `seen`. `None` once the leader has left.
    pub(crate) fn read_call(&self, seen: &mut usize) -> Option<(Arc<Call>, Vec<Arc<Additions>>)> {
        let state = self.state.lock();
        let unseen = &state.additions[std::mem::replace(seen, state.additions.len())..];
        (!state.is_dissolved).then(|| (Arc::clone(&state.call), unseen.to_vec()))
    }

    /// Sleeps briefly while the present call has this `number`. Returns true if there is something new to read.
    pub(crate) fn await_call_after(&self, number: u64) -> bool {
        let is_same = |state: &mut State| state.call.number == number && !state.is_dissolved;
        !is_same(&mut self.state.lock().wait_while_for(&self.has_changed, POLL_INTERVAL, is_same))
    }

    pub(crate) fn post_model(&self, call: u64, model: Assignment) {
        self.state.lock().model = Some((call, model));
    }

    /// A model that answers the call with this `number`, if a follower has found one.
    pub(crate) fn take_model(&self, number: u64) -> Option<Assignment> {
        self.state.lock().model.take().filter(|&(call, _)| call == number).map(|(_, model)| model)
    }

    pub(crate) fn post_batch(&self, batch: Batch) {
        let batch = Arc::new(batch);
        let mut state = self.state.lock();
        if state.batches.len() == KEPT_BATCHES {
            state.batches.pop_front();
            state.discarded += 1;
        }
        state.batches.push_back(batch);
    }

    /// The batch after the first `seen`, which it counts as seen.
    pub(crate) fn next_batch(&self, seen: &mut usize) -> Option<Arc<Batch>> {
        let state = self.state.lock();
        let index = seen.saturating_sub(state.discarded);
        let batch = Arc::clone(state.batches.get(index)?);
        *seen = state.discarded + index + 1;
        Some(batch)
    }

    /// Tells the followers that the leader will post no more calls.
    pub(crate) fn dissolve(&self) {
        self.state.lock().is_dissolved = true;
        self.has_changed.notify_all();
    }
}

/// A worker's part in a group.
#[derive(Clone)]
pub(crate) enum Membership {
    Leader(Arc<OracleGroup>),
    Follower(Arc<OracleGroup>),
}

impl Exchange {
    /// Lets `worker` follow the first of its `copies` that leads a group, or else lead a new one. The master calls this
    /// before the worker starts. It has no effect unless clauses are shared in a search for one cheapest solution.
    pub fn join_group(&self, worker: usize, mut copies: impl Iterator<Item = usize>) {
        if !self.has(Link::Clauses) || !self.query.is_plain() {
            return;
        }
        let open_group = copies.find_map(|copy| match self.membership(copy)? {
            Membership::Leader(group) if !group.state.lock().is_dissolved => Some(group),
            _ => None,
        });
        let membership = if let Some(group) = open_group {
            group.state.lock().followers += 1;
            Membership::Follower(group)
        } else {
            let space = self.query.scope.as_ref().map(|scope| scope.proof().new_space());
            Membership::Leader(Arc::new(OracleGroup { space, ..OracleGroup::default() }))
        };
        self.memberships.lock().insert(worker, membership);
    }

    pub(crate) fn membership(&self, worker: usize) -> Option<Membership> {
        self.memberships.lock().get(&worker).cloned()
    }

    /// Takes a `worker` that has exited or been stopped out of its group.
    pub fn leave_group(&self, worker: usize) {
        let membership = self.memberships.lock().remove(&worker);
        match membership {
            Some(Membership::Leader(group)) => group.dissolve(),
            Some(Membership::Follower(group)) => group.state.lock().followers -= 1,
            None => {}
        }
    }
}
