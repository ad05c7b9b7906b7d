//! The workers' shared upper bound, and its conversion to the scaled costs of the bucket-elimination tables.

use posse_engine::buckets::Spacing;
use posse_problem::Int;

use crate::{Flow, Worker};

/// Costs are multiplied by up to this factor, so that they can be divided among tables with little rounding.
const MAX_SCALE: u64 = 1024;
/// Scaled costs stay below this, so that two can be added.
const MAX_COST: u64 = 1 << 62;

/// The cost that a solution must beat.
#[derive(Clone, Copy)]
pub(super) struct UpperBound {
    /// The bound in the instance's units.
    pub cost: u64,
    /// How many of the tables' units make one of the instance's.
    pub scale: u64,
    /// The search prunes a node whose scaled lower bound reaches this value. It is one more than the scaled value of
    /// the highest cost that an improving solution can have.
    pub limit: u64,
    spacing: Spacing,
}

impl UpperBound {
    pub fn new(worker: &Worker, spacing: Spacing) -> Flow<Self> {
        let total = worker.instance().total_weight();
        let cost = worker.bounds().upper_as_u64().min(u64::try_from(total + Int::ONE).unwrap_or(u64::MAX));
        if cost >= MAX_COST {
            return Err("the costs exceed 62 bits".into());
        }
        Ok(Self { cost, scale: 1, limit: cost, spacing })
    }

    /// Tightens the bound to the workers' shared upper bound, and recomputes `limit`.
    pub fn refresh(&mut self, worker: &Worker) {
        self.cost = self.cost.min(worker.bounds().upper_as_u64());
        self.limit = self.spacing.below(self.cost).map_or(0, |wanted| wanted * self.scale + 1);
    }

    /// Chooses the largest scale, up to [`MAX_SCALE`], at which the scaled bound fits in a table entry whose
    /// highest value is `top`.
    pub fn rescale(&mut self, top: u64, worker: &Worker) {
        self.scale = (top.min(MAX_COST) / self.cost.max(1)).min(MAX_SCALE);
        self.refresh(worker);
    }

    /// Converts a scaled lower bound to the instance's units, and rounds it up to a cost that a solution can have.
    pub fn unscale(&self, bound: u64) -> Int {
        self.spacing.round_up(bound.div_ceil(self.scale)).into()
    }
}
