//! A worker, as the master sees it.

use std::fmt;

use posse_strategies::Variant;

use super::task::TaskKind;
use super::thread::WorkerThread;
use crate::master::limits::{MemoryRates, Reservation};
use crate::master::scheduler::WorkerState;

pub(super) struct Member {
    pub(super) job: Job,
    /// Its share of the time in the plan.
    pub(super) share: f64,
    /// The multiple of that share that it gets.
    pub(super) factor: f64,
    pub(super) state: WorkerState,
    /// If it is lost: a sentence that says why.
    pub(super) loss: Option<String>,
    /// Set until the master has heard that the thread has ended.
    pub(super) thread: Option<WorkerThread>,
    pub(super) reservation: Option<Reservation>,
}

impl Member {
    pub(super) fn scaled_share(&self) -> f64 {
        self.share * self.factor
    }

    /// Ends its part in the portfolio, and releases the memory that was reserved for it.
    pub(super) fn retire(&mut self, state: WorkerState) {
        (self.state, self.reservation) = (state, None);
    }

    pub(super) fn lose(&mut self, why: String) {
        self.retire(WorkerState::Lost);
        self.loss = Some(why);
    }
}

/// What a worker runs.
pub(super) enum Job {
    Strategy {
        variant: Variant,
        copy: usize,
    },
    Task(&'static TaskKind),
    /// The solver that outlives an incremental call.
    Incremental,
}

impl Job {
    /// The variant and copy number of a strategy.
    pub(super) fn role(&self) -> Option<(&Variant, usize)> {
        match self {
            Self::Strategy { variant, copy } => Some((variant, *copy)),
            Self::Task(_) | Self::Incremental => None,
        }
    }

    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Strategy { variant, .. } => variant.row().name,
            Self::Task(kind) => kind.name,
            Self::Incremental => "the incremental solver",
        }
    }

    pub(super) fn memory_rates(&self) -> &'static MemoryRates {
        match self {
            Self::Strategy { .. } => &MemoryRates::STRATEGY,
            Self::Task(kind) => kind.memory.unwrap_or(&MemoryRates::NOTHING),
            // It holds its memory whether it runs or not.
            Self::Incremental => &MemoryRates::NOTHING,
        }
    }

    pub(super) fn can_prove(&self) -> bool {
        self.role().is_some_and(|(variant, _)| variant.row().is_complete)
    }

    pub(super) fn is_incremental(&self) -> bool {
        matches!(self, Self::Incremental)
    }

    pub(super) fn is_task_with_memory(&self) -> bool {
        matches!(self, Self::Task(kind) if kind.memory.is_some())
    }

    /// Whether it may be dropped even if it is the last worker, because the search can begin without it.
    pub(super) fn is_optional(&self) -> bool {
        matches!(self, Self::Task(kind) if kind.is_optional)
    }
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Strategy { variant, .. } => variant.fmt(f),
            Self::Task(_) | Self::Incremental => f.write_str(self.name()),
        }
    }
}
