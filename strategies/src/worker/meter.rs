//! Counts the work of a hot loop, and calls [`Worker::checkpoint`] only at intervals, because that reads the clock.

use posse_engine::flip::WorkCounter;

use super::{Flow, Halt, Worker};

const NANOSECONDS_PER_WORK: u64 = 4;
const WORK_BETWEEN_CHECKPOINTS: u64 = 200_000;

pub(crate) struct Meter<'a> {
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

    /// Counts `work`, and returns whether a checkpoint was due and has run. Fails if the worker should stop.
    #[inline]
    pub fn tick(&mut self, work: usize) -> Flow<bool> {
        self.work += work as u64;
        if self.work < self.next_checkpoint {
            return Ok(false);
        }
        let stride = self.worker.usual_or_shrunk(WORK_BETWEEN_CHECKPOINTS, 100);
        let overrun = self.work - std::mem::replace(&mut self.next_checkpoint, self.work + stride);
        self.worker.spend(NANOSECONDS_PER_WORK * (stride + overrun)).map(|()| true)
    }
}

impl WorkCounter for Meter<'_> {
    type Stop = Halt;

    #[inline]
    fn spend(&mut self, work: usize) -> Flow {
        self.tick(work).map(drop)
    }
}
