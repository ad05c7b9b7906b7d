//! The shared upper bound, in the units of a round's tables.

use posse_engine::buckets::Spacing;
use posse_problem::Int;

use crate::{Flow, Halt, Worker};

/// Costs are multiplied by up to this, so that tables can share them evenly.
const FINEST_SCALE: u64 = 1024;
/// Scaled costs stay below this, so that two can be added.
const MAX_COST: u64 = 1 << 62;

/// What every solution of interest stays below.
#[derive(Clone, Copy)]
pub(super) struct Ceiling {
    /// In the instance's units.
    pub cost: u64,
    /// The tables' units to one of those.
    pub scale: u64,
    /// The least scaled cost that is of no interest.
    pub limit: u64,
    spacing: Spacing,
}

impl Ceiling {
    pub fn new(worker: &Worker, spacing: Spacing) -> Flow<Self> {
        let total: Int = worker.instance().softs().iter().map(|soft| &soft.weight).sum();
        let cost = upper(worker).min(u64::try_from(total + Int::ONE).unwrap_or(u64::MAX));
        if cost >= MAX_COST {
            return Err(Halt::Declined("the costs exceed 62 bits".into()));
        }
        Ok(Self { cost, scale: 1, limit: cost, spacing })
    }

    /// Takes the present upper bound into account.
    pub fn refresh(&mut self, worker: &Worker) {
        self.cost = self.cost.min(upper(worker));
        self.limit = self.spacing.below(self.cost).map_or(0, |wanted| wanted * self.scale + 1);
    }

    /// Chooses the finest scale for cells that reach `top`.
    pub fn rescale(&mut self, top: u64, worker: &Worker) {
        self.scale = (top.min(MAX_COST) / self.cost.max(1)).min(FINEST_SCALE);
        self.refresh(worker);
    }

    /// What a scaled lower bound amounts to in the instance's units.
    pub fn unscale(&self, bound: u64) -> Int {
        self.spacing.round_up(bound.div_ceil(self.scale)).into()
    }
}

fn upper(worker: &Worker) -> u64 {
    worker.bounds().upper.as_ref().and_then(|upper| upper.try_into().ok()).unwrap_or(u64::MAX)
}
