//! A nested search that other workers of the portfolio may join, so that all of them work on one subproblem.

use std::sync::{Arc, Condvar};
use std::time::Duration;

use super::{Exchange, Exit};
use crate::runtime::lock::Lock;

/// A follower without work wakes this often, to see whether the portfolio's search is over.
const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// Who chooses the subproblems, and the exchange of the present one.
#[derive(Default)]
pub(crate) struct SharedSubproblem {
    state: Lock<State>,
    has_changed: Condvar,
}

#[derive(Default)]
struct State {
    leader: Option<usize>,
    nested: Option<Arc<Exchange>>,
    /// The followers that have joined `nested`. They have its slots from 1 on, and the leader has slot 0.
    followers: Vec<usize>,
}

impl State {
    fn open_search(&self) -> Option<&Arc<Exchange>> {
        self.nested
            .as_ref()
            .filter(|nested| !nested.is_closed() && self.followers.len() + 1 < nested.master())
    }
}

impl SharedSubproblem {
    /// Makes `worker` the leader if there is none, and returns whether it leads.
    pub(crate) fn try_lead(&self, worker: usize) -> bool {
        *self.state.lock().leader.get_or_insert(worker) == worker
    }

    /// Announces the leader's next search, or that it has none.
    pub(crate) fn post(&self, nested: Option<Arc<Exchange>>) {
        let mut state = self.state.lock();
        state.nested = nested;
        state.followers.clear();
        self.has_changed.notify_all();
    }

    /// Gives `worker` a slot in the leader's search, if one is going on.
    pub(crate) fn join(&self, worker: usize) -> Option<(Arc<Exchange>, usize)> {
        let mut state = self.state.lock();
        let nested = Arc::clone(state.open_search()?);
        state.followers.push(worker);
        Some((nested, state.followers.len()))
    }

    /// Sleeps briefly unless there is a search to join or the lead to take. Returns true if there is now.
    pub(crate) fn await_work(&self) -> bool {
        let has_work = |state: &State| state.leader.is_none() || state.open_search().is_some();
        has_work(
            &self.state.lock().wait_while_for(&self.has_changed, POLL_INTERVAL, |state| !has_work(state)),
        )
    }

    /// Ends the search if the `worker` that has exited was the leader. A follower's cube goes back to the others, which the
    /// follower cannot see to itself if it has run out of memory.
    pub(super) fn release(&self, worker: usize) {
        let mut state = self.state.lock();
        let has_led = state.leader.take_if(|leader| *leader == worker).is_some();
        let slot = state.followers.iter().rposition(|&follower| follower == worker);
        let nested = if has_led { state.nested.take() } else { state.nested.clone() };
        drop(state);
        match (nested, slot) {
            (Some(nested), _) if has_led => _ = nested.close(),
            (Some(nested), Some(slot)) => nested.report_exit(slot + 1, Exit::Finished),
            _ => {}
        }
    }
}
