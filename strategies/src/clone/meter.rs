//! Counts work, and turns it into checkpoints.

use posse_engine::buckets::Unfit;
use posse_engine::flip::Pace;

use crate::{Flow, Halt, Worker};

/// A unit of work takes a nanosecond or two.
const WORK_BETWEEN_CHECKPOINTS: u64 = 200_000;

/// Why a search ends without a proof.
pub(super) enum Stop {
    /// The round's work is used up.
    Spent,
    Halt(Halt),
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

impl From<Unfit> for Halt {
    fn from(unfit: Unfit) -> Self {
        Self::Declined(unfit.0.into())
    }
}

pub(super) struct Meter<'a> {
    pub worker: &'a Worker,
    work: u64,
    next_checkpoint: u64,
}

impl<'a> Meter<'a> {
    pub fn new(worker: &'a Worker) -> Self {
        Self { worker, work: 0, next_checkpoint: 0 }
    }

    pub fn work(&self) -> u64 {
        self.work
    }

    /// Counts `work`, and says whether that led to a checkpoint.
    #[inline]
    pub fn tick(&mut self, work: usize) -> Flow<bool> {
        self.work += work as u64;
        if self.work < self.next_checkpoint {
            return Ok(false);
        }
        self.next_checkpoint = self.work + self.worker.limit(WORK_BETWEEN_CHECKPOINTS, 100);
        self.worker.checkpoint().map(|()| true)
    }
}

impl Pace for Meter<'_> {
    type Stop = Halt;

    #[inline]
    fn spend(&mut self, work: usize) -> Flow {
        self.tick(work).map(drop)
    }
}
