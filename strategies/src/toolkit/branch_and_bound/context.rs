//! A node's access to its worker: the cost to beat, the offering of solutions, and the count of work.

use posse_problem::{Assignment, Lit};

use super::hill_climbing::HillClimber;
use super::{PathLog, Weight, WeightedClauses};
use crate::{Flow, Worker};

const NANOSECONDS_PER_WORK: u64 = 4;
const WORK_BETWEEN_CHECKPOINTS: usize = 100_000;

/// Caches the upper bound and batches the count of work, because the inner loops use both. A `Meter` would
/// count a whole interval at its first checkpoint, which is more than the search of a small subproblem takes.
pub(crate) struct SearchContext<'a> {
    pub(crate) worker: &'a Worker,
    /// It is there if the worker logs a proof.
    pub(crate) path_log: Option<PathLog>,
    problem: &'a WeightedClauses,
    climber: HillClimber<'a>,
    upper: Weight,
    /// The work since the last checkpoint.
    work: usize,
    checkpoint_interval: usize,
}

impl<'a> SearchContext<'a> {
    pub(crate) fn new(worker: &'a Worker, problem: &'a WeightedClauses) -> Self {
        let climber = HillClimber::new(problem, worker.seed());
        let checkpoint_interval = worker.usual_or_shrunk(WORK_BETWEEN_CHECKPOINTS, 0);
        let path_log = worker.log().map(|log| PathLog::new(log.clone(), problem.top));
        let mut context =
            Self { worker, path_log, problem, climber, upper: problem.top, work: 0, checkpoint_interval };
        context.read_upper();
        context
    }

    /// The incumbent's cost at the last checkpoint. Only cheaper solutions are of interest.
    pub(crate) fn upper(&self) -> Weight {
        self.upper
    }

    /// Counts `work`. When enough has accumulated, runs a checkpoint and reads the upper bound again.
    #[inline]
    pub(crate) fn spend(&mut self, work: usize) -> Flow {
        self.work += work;
        if self.work >= self.checkpoint_interval {
            self.worker.spend(NANOSECONDS_PER_WORK * std::mem::take(&mut self.work) as u64)?;
            self.read_upper();
        }
        Ok(())
    }

    /// Offers the solution in which `lits` are true and all other variables are false.
    pub(crate) fn offer_leaf(&mut self, lits: impl IntoIterator<Item = Lit>) {
        let mut model = self.model(lits);
        if self.worker.offer(&model) && self.climber.try_climb(&mut model) {
            self.worker.offer(&model);
        }
        self.read_upper();
    }

    /// Improves a heuristic solution by hill-climbing, and offers the result.
    pub(crate) fn improve_and_offer(&mut self, lits: impl IntoIterator<Item = Lit>) {
        let mut model = self.model(lits);
        self.climber.climb(&mut model);
        self.worker.offer(&model);
        self.read_upper();
    }

    /// If `lits` has a variable twice, the later literal counts.
    fn model(&self, lits: impl IntoIterator<Item = Lit>) -> Assignment {
        let mut model = Assignment::all_false(self.problem.vars);
        lits.into_iter().for_each(|lit| model.set(lit));
        model
    }

    fn read_upper(&mut self) {
        self.upper = self.upper.min(self.worker.bounds().upper_as_u64());
    }
}
