//! The race as a node sees it: a cost to beat, a place for solutions, and a clock.

use posse_problem::{Assignment, Lit};

use super::Weight;
use super::climb::Climber;
use super::input::Input;
use crate::{Flow, Worker};

const NANOSECONDS_PER_WORK: u64 = 4;
const WORK_BETWEEN_CHECKPOINTS: usize = 100_000;

pub(super) struct Referee<'a> {
    pub(super) worker: &'a Worker,
    input: &'a Input,
    climber: Climber<'a>,
    upper: Weight,
    work: usize,
    stride: usize,
}

impl<'a> Referee<'a> {
    pub(super) fn new(worker: &'a Worker, input: &'a Input) -> Self {
        let climber = Climber::new(input, worker.seed());
        let stride = worker.limit(WORK_BETWEEN_CHECKPOINTS, 0);
        let mut referee = Self { worker, input, climber, upper: input.ceiling, work: 0, stride };
        referee.read_upper();
        referee
    }

    /// Only solutions that cost less are of interest.
    pub(super) fn upper(&self) -> Weight {
        self.upper
    }

    /// Counts `work`, and now and then takes turns and looks at the incumbent.
    #[inline]
    pub(super) fn spend(&mut self, work: usize) -> Flow {
        self.work += work;
        if self.work >= self.stride {
            self.worker.spend(NANOSECONDS_PER_WORK * std::mem::take(&mut self.work) as u64)?;
            self.read_upper();
        }
        Ok(())
    }

    /// Reports the solution in which `lits` are true, and all other variables false.
    pub(super) fn offer_leaf(&mut self, lits: impl IntoIterator<Item = Lit>) {
        let mut model = self.model(lits);
        if self.worker.offer(&model) && self.climber.try_climb(&mut model) {
            self.worker.offer(&model);
        }
        self.read_upper();
    }

    /// Reports the local optimum above a solution that is only a guess.
    pub(super) fn offer_guess(&mut self, lits: impl IntoIterator<Item = Lit>) {
        let mut model = self.model(lits);
        self.climber.climb(&mut model);
        self.worker.offer(&model);
        self.read_upper();
    }

    /// Later literals overrule earlier ones.
    fn model(&self, lits: impl IntoIterator<Item = Lit>) -> Assignment {
        let mut model = Assignment::all_false(self.input.vars);
        lits.into_iter().for_each(|lit| model.set(lit));
        model
    }

    fn read_upper(&mut self) {
        if let Some(Ok(upper)) = self.worker.bounds().upper.as_ref().map(Weight::try_from) {
            self.upper = self.upper.min(upper);
        }
    }
}
