//! What local search shares with the portfolio: its count of work, the fixed literals and the incumbent.

use posse_engine::flip::{Fixed, WorkCounter};
use posse_problem::{Assignment, Clauses, Instance, Int, Lit};

use crate::exchange::Evidence;
use crate::{Flow, Halt, Worker};

/// The work between checkpoints, which takes well under a millisecond.
const WORK_PER_CHECKPOINT: u64 = 50_000;
const NANOSECONDS_PER_WORK: u64 = 6;

/// A worker, with the literals that hold in every optimal solution, unless the incumbent is optimal already.
///
/// It counts work itself, without a `Meter`, because an episode must offer its model between noticing that a
/// checkpoint is due and running it.
pub struct SearchContext<'w> {
    worker: &'w Worker,
    work: u64,
    /// The part of `work` that has been reported to the worker.
    reported_work: u64,
    next_checkpoint: u64,
    fixed: Fixed,
    fixed_count: usize,
    /// The upper bound that `fixed` reflects.
    hardened_at: Option<Int>,
    /// The cost of the last incumbent that this search found or looked at.
    seen_cost: Option<Int>,
    /// The model from which an episode may start: the incumbent, or a later model that is as good.
    restart_model: Option<Assignment>,
    received: Clauses,
}

impl<'w> SearchContext<'w> {
    pub fn new(worker: &'w Worker) -> Self {
        Self {
            worker,
            work: 0,
            reported_work: 0,
            next_checkpoint: 0,
            fixed: Fixed::none(worker.instance().vars()),
            fixed_count: 0,
            hardened_at: None,
            seen_cost: None,
            restart_model: None,
            received: Clauses::default(),
        }
    }

    pub fn worker(&self) -> &'w Worker {
        self.worker
    }

    pub fn instance(&self) -> &'w Instance {
        self.worker.instance()
    }

    /// The work done so far.
    #[inline]
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Counts `work`, and returns whether a checkpoint is due.
    #[inline]
    pub fn count(&mut self, work: usize) -> bool {
        self.work += work as u64;
        self.work >= self.next_checkpoint
    }

    /// Schedules the next checkpoint a full interval from now.
    pub fn postpone_checkpoint(&mut self) {
        self.next_checkpoint = self.work + self.worker.usual_or_shrunk(WORK_PER_CHECKPOINT, 50);
    }

    /// Lets the other workers run, and imports the unit clauses that they have shared.
    #[cold]
    pub fn checkpoint(&mut self) -> Flow {
        self.postpone_checkpoint();
        self.worker.spend(
            NANOSECONDS_PER_WORK * (self.work - std::mem::replace(&mut self.reported_work, self.work)),
        )?;
        self.received.clear();
        self.worker.receive(&mut self.received);
        for index in 0..self.received.len() {
            if let [unit] = self.received[index] {
                self.fix(unit)?;
            }
        }
        Ok(())
    }

    pub fn fixed(&self) -> &Fixed {
        &self.fixed
    }

    /// How many values are fixed.
    pub fn fixed_count(&self) -> usize {
        self.fixed_count
    }

    /// Fixes `lit`, which must obey the sharing rule. If it is already false, this publishes a refutation.
    pub fn fix(&mut self, lit: Lit) -> Flow {
        self.fixed_count += usize::from(self.fixed.truth(lit).is_none());
        if self.fixed.fix(lit) { Ok(()) } else { self.worker.refute(Evidence::Exact) }
    }

    /// Makes hard each soft constraint whose weight alone reaches the upper bound.
    pub fn harden(&mut self) -> Flow {
        let bounds = self.worker.bounds();
        if let Some(upper) = &bounds.upper
            && bounds.upper != self.hardened_at
        {
            for soft in self.instance().softs().iter().filter(|soft| soft.weight >= *upper) {
                self.fix(!soft.blocker)?;
            }
            self.hardened_at = Some(upper.clone());
        }
        Ok(())
    }

    /// Offers a model of the hard constraints.
    pub fn offer(&mut self, model: &Assignment) {
        if self.worker.offer(model) {
            self.adopt_incumbent();
        }
    }

    /// Whether another worker has found an incumbent since the last [`SearchContext::adopt_incumbent`].
    pub fn has_new_incumbent(&self) -> bool {
        self.worker.bounds().incumbent.as_ref().map(|incumbent| &incumbent.cost) != self.seen_cost.as_ref()
    }

    /// Makes the incumbent the restart model if it is new, and returns the restart model.
    pub fn adopt_incumbent(&mut self) -> Option<&Assignment> {
        if self.has_new_incumbent()
            && let Some(incumbent) = &self.worker.bounds().incumbent
        {
            (self.seen_cost, self.restart_model) =
                (Some(incumbent.cost.clone()), Some(incumbent.model.clone()));
        }
        self.restart_model.as_ref()
    }

    /// Replaces the restart model by a `model` that is as good. This lets the walks cross plateaus, instead
    /// of all starting from the same assignment.
    pub fn set_restart_model(&mut self, model: &Assignment) {
        self.restart_model = Some(model.clone());
    }
}

impl WorkCounter for SearchContext<'_> {
    type Stop = Halt;

    #[inline]
    fn spend(&mut self, work: usize) -> Flow {
        if self.count(work) { self.checkpoint() } else { Ok(()) }
    }
}
