//! The strategies that wait for a place in the portfolio.

use std::collections::VecDeque;

use posse_strategies::{Copies, Variant};

use super::snapshot::Decision;
use super::{WorkerState, WorkerView};

/// The least share of a strategy that joins a run that has outlasted the prediction.
const JOINING_SHARE: f64 = 0.03;
/// Only a worker that has fallen below this multiple of its prior has to make room for another.
const LOSING_FACTOR: f64 = 0.7;

/// The strategies that may still join, the most promising first.
#[derive(Default)]
pub(super) struct Reserves(VecDeque<Variant>);

impl Reserves {
    pub(super) fn new(ranked: Vec<Variant>) -> Self {
        Self(ranked.into())
    }

    /// Takes the next one that is not running, and has not ended by itself.
    pub(super) fn next(&mut self, decision: &Decision) -> Option<Variant> {
        std::iter::from_fn(|| self.0.pop_front()).find(|variant| can_join(variant, decision))
    }

    /// Starts the next one, if there is room for it or some worker has fallen behind.
    pub(super) fn rotate(&mut self, decision: &mut Decision, threads: usize) {
        let Some(next) = self.next(decision) else { return };
        match self.make_room(decision, threads, &next) {
            Some(freed) => _ = decision.spawn(next, freed.max(JOINING_SHARE)),
            None => self.0.push_front(next),
        }
    }

    /// Makes sure that there is room for a worker on `variant`, if need be by stopping the worker on another variant that has
    /// lost most of its share. That goes to the end of the queue. Returns the share that has become free.
    pub(super) fn make_room(
        &mut self,
        decision: &mut Decision,
        threads: usize,
        variant: &Variant,
    ) -> Option<f64> {
        if decision.has_room() {
            return Some(0.0);
        }
        let loser = loser(decision, threads, variant)?;
        let WorkerView { variant, share, .. } = decision.snapshot.workers[loser].clone();
        self.0.push_back(variant);
        decision.stop(loser, "fell behind, and made room for another strategy");
        Some(share)
    }

    /// If the memory is full of heuristics, stops one and puts a complete strategy at the head of the queue.
    pub(super) fn make_room_for_prover(&mut self, decision: &mut Decision) {
        if decision.can_prove() || decision.has_room() || decision.snapshot.free_slots == 0 {
            return;
        }
        let is_prover = |variant: &Variant| variant.row().is_complete && !decision.is_ruled_out(variant);
        let last = decision.active().last().map(|(index, _)| index);
        if let (Some(place), Some(last)) = (self.0.iter().position(is_prover), last) {
            decision.stop(last, "made room for a strategy that can prove");
            self.0.rotate_left(place);
        }
    }
}

fn can_join(variant: &Variant, decision: &Decision) -> bool {
    !decision.is_barred(variant) && decision.states_of(variant).all(|state| state == WorkerState::Stopped)
}

/// The worker that should make room for `newcomer`, if one has fallen behind and enough are left for the `threads`.
fn loser(decision: &Decision, threads: usize, newcomer: &Variant) -> Option<usize> {
    let (active, snapshot) = (decision.active().count(), &decision.snapshot);
    if active <= threads || active > snapshot.capacity || snapshot.free_slots == 0 {
        return None;
    }
    let provers = decision.active().filter(|(_, worker)| worker.variant.row().is_complete).count();
    let is_needed = |index: usize, worker: &WorkerView| {
        let (row, mut copies) = (worker.variant.row(), decision.copies_of(&worker.variant));
        let has_dependants = match row.copies {
            Copies::Independent | Copies::ShareBranchAndCut => false,
            // The others would get its cube whenever its thread ends, which a deterministic run cannot allow.
            Copies::SplitTree => copies.count() > 1,
            Copies::ShareCalls => copies.any(|(other, _)| other > index),
        };
        has_dependants || worker.variant == *newcomer || (row.is_complete && provers == 1)
    };
    let losers = decision
        .active()
        .filter(|&(index, worker)| worker.factor < LOSING_FACTOR && !is_needed(index, worker));
    losers.min_by(|a, b| a.1.factor.total_cmp(&b.1.factor)).map(|(index, _)| index)
}
