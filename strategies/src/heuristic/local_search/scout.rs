//! The search's side of the exchange: a clock that runs on work, and what is known of better solutions.

use posse_engine::flip::{Fixed, Pace};
use posse_problem::{Assignment, Clauses, Instance, Int, Lit};

use crate::exchange::Evidence;
use crate::{Flow, Halt, Worker};

/// The work between checkpoints, which takes well under a millisecond.
const STRIDE: u64 = 50_000;
const NANOSECONDS_PER_WORK: u64 = 6;

/// A worker, with the literals that hold in every solution worth finding.
pub struct Scout<'w> {
    worker: &'w Worker,
    work: u64,
    /// The work that the worker has heard of.
    counted: u64,
    next_checkpoint: u64,
    fixed: Fixed,
    units: usize,
    /// The upper bound that `fixed` reflects.
    hardened_at: Option<Int>,
    /// The cost of the last incumbent that this search found or looked at.
    seen: Option<Int>,
    home: Option<Assignment>,
    mail: Clauses,
}

impl<'w> Scout<'w> {
    pub fn new(worker: &'w Worker) -> Self {
        Self {
            worker,
            work: 0,
            counted: 0,
            next_checkpoint: 0,
            fixed: Fixed::none(worker.instance().vars()),
            units: 0,
            hardened_at: None,
            seen: None,
            home: None,
            mail: Clauses::default(),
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

    /// Counts `work`, and says whether a checkpoint is due.
    #[inline]
    pub fn count(&mut self, work: usize) -> bool {
        self.work += work as u64;
        self.work >= self.next_checkpoint
    }

    /// Puts the next checkpoint a stride away.
    pub fn postpone(&mut self) {
        self.next_checkpoint = self.work + self.worker.limit(STRIDE, 50);
    }

    /// Lets the other workers run, and takes in the units that they have sent.
    #[cold]
    pub fn checkpoint(&mut self) -> Flow {
        #[cfg(test)]
        if self.work > super::tests::BUDGET.get() {
            return Err(Halt::Over);
        }
        self.postpone();
        self.worker
            .spend(NANOSECONDS_PER_WORK * (self.work - std::mem::replace(&mut self.counted, self.work)))?;
        self.mail.clear();
        self.worker.receive(&mut self.mail);
        for index in 0..self.mail.len() {
            if let [unit] = self.mail[index] {
                self.fix(unit)?;
            }
        }
        Ok(())
    }

    /// What holds in every optimal solution, unless the incumbent is one.
    pub fn fixed(&self) -> &Fixed {
        &self.fixed
    }

    /// How many values are fixed.
    pub fn units(&self) -> usize {
        self.units
    }

    /// Adds to the fixed values a literal that obeys the sharing rule.
    pub fn fix(&mut self, lit: Lit) -> Flow {
        self.units += usize::from(self.fixed.truth(lit).is_none());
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
            self.home();
        }
    }

    /// Whether another worker has found an incumbent since the last look.
    pub fn has_news(&self) -> bool {
        self.worker.bounds().incumbent.as_ref().map(|incumbent| &incumbent.cost) != self.seen.as_ref()
    }

    /// The incumbent, which is then no longer news, or a later model that is as good.
    pub fn home(&mut self) -> Option<&Assignment> {
        if self.has_news()
            && let Some(incumbent) = &self.worker.bounds().incumbent
        {
            (self.seen, self.home) = (Some(incumbent.cost.clone()), Some(incumbent.model.clone()));
        }
        self.home.as_ref()
    }

    /// Takes `model` for the incumbent's equal. So the walks cross plateaus, and do not all leave from one point.
    pub fn move_home(&mut self, model: &Assignment) {
        self.home = Some(model.clone());
    }
}

impl Pace for Scout<'_> {
    type Stop = Halt;

    #[inline]
    fn spend(&mut self, work: usize) -> Flow {
        if self.count(work) { self.checkpoint() } else { Ok(()) }
    }
}
