//! One walk from one starting point: it keeps the best model, offers it, and knows when to give up.

use fastrand::Rng;
use posse_engine::flip::{FlipState, Simulation};
use posse_problem::Var;

use super::position::{Position, Snapshot};
use super::schedule::Plan;
use super::scout::Scout;
use crate::{Flow, Halt};

/// Between offers the walk does this many times the work of a pass over the formula.
const PASSES_PER_OFFER: u64 = 4;
/// A checkpoint may park the worker, so it waits for an offer that is due within this much work.
const LONGEST_WAIT: u64 = 1_000_000;
/// An episode does the work of this many passes before it gives way to another's incumbent.
const PASSES_BEFORE_MOVING: u64 = 20;
/// A flip takes about this much work beyond what the state counts.
const FLIP_WORK: usize = 20;

/// How well an episode did. Less is better.
#[derive(Clone, Copy, PartialEq, PartialOrd, Debug)]
pub struct Record {
    /// The fewest hard constraints violated.
    pub violated: usize,
    /// If that is none, the lowest cost of a model.
    pub cost: f64,
}

impl Record {
    pub const NONE: Self = Self { violated: usize::MAX, cost: f64::INFINITY };
}

/// An episode ends when this much work and this many flips have both brought no new record.
#[derive(Clone, Copy, Debug)]
pub struct Patience {
    pub work: u64,
    pub flips: u64,
}

/// What an episode came to.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    /// With its cost in the instance's units, once the episode is over.
    pub record: Record,
    /// Whether it beat the upper bound.
    pub has_improved: bool,
}

/// What a walk works with.
pub struct Episode<'e, 'w, S = FlipState<'e>> {
    /// Its flips go through [`Episode::flip`], or end in [`Episode::commit`].
    pub state: S,
    pub rng: Rng,
    scout: &'e mut Scout<'w>,
    patience: Patience,
    deadline: Patience,
    flips: u64,
    is_fresh: bool,
    began: u64,
    outcome: Outcome,
    /// The upper bound, in the formula's units.
    upper: f64,
    /// The last model that was as good as any.
    best: Snapshot,
    is_unoffered: bool,
    next_offer: u64,
}

impl Episode<'_, '_> {
    #[inline]
    pub fn flip(&mut self, var: Var) {
        self.state.flip(var);
        self.best.follow(var);
        self.take_step();
    }
}

impl Episode<'_, '_, Simulation<'_>> {
    /// Makes the flips so far final. However many they are, they count as one.
    pub fn commit(&mut self) {
        self.state.commit(|var| self.best.follow(var));
        self.take_step();
    }
}

impl<'e, 'w, S: Position> Episode<'e, 'w, S> {
    pub fn new(state: S, scout: &'e mut Scout<'w>, rng: Rng, plan: &Plan) -> Self {
        let mut episode = Self {
            best: Snapshot::of(state.values()),
            began: scout.work(),
            state,
            rng,
            scout,
            patience: plan.patience,
            deadline: plan.patience,
            flips: 0,
            is_fresh: plan.is_fresh,
            outcome: Outcome { record: Record::NONE, has_improved: false },
            upper: f64::INFINITY,
            is_unoffered: false,
            next_offer: 0,
        };
        episode.read_upper_bound();
        episode.take_note();
        episode
    }

    /// The lowest cost of a model in this episode; infinite before the first.
    #[inline]
    pub fn best_cost(&self) -> f64 {
        self.outcome.record.cost
    }

    pub fn patience(&self) -> Patience {
        self.patience
    }

    /// The work done in this episode.
    #[inline]
    pub fn work(&self) -> u64 {
        self.scout.work() - self.began
    }

    /// Starts the wait for a new record afresh.
    pub fn persist(&mut self) {
        let Patience { work, flips } = self.patience;
        self.deadline = Patience { work: self.scout.work() + work, flips: self.flips + flips };
    }

    /// Whether no hard constraint is violated.
    #[inline]
    pub fn is_at_model(&self) -> bool {
        self.state.violated_hard().is_empty()
    }

    /// The violated hard constraints, or at a model the violated soft ones.
    #[inline]
    pub fn pressing(&self) -> &[u32] {
        if self.is_at_model() { self.state.violated_soft() } else { self.state.violated_hard() }
    }

    /// A random violated constraint: a hard one if there is any.
    #[inline]
    pub fn violated_constraint(&mut self) -> usize {
        let place = self.rng.usize(..self.pressing().len());
        self.pressing()[place] as usize
    }

    /// Counts `work` that went into choosing a flip.
    #[inline]
    pub fn count(&mut self, work: usize) {
        self.scout.count(work);
    }

    /// Counts `work` beside the state's own, and says whether to go on. If so, something is violated.
    #[inline]
    pub fn goes_on(&mut self, work: usize) -> Flow<bool> {
        if self.scout.count(work + self.state.take_work()) {
            self.report()?;
        }
        let has_patience = self.scout.work() < self.deadline.work || self.flips < self.deadline.flips;
        Ok(has_patience && self.best_cost() > 0.0)
    }

    /// Offers what is left to offer.
    pub fn finish(mut self) -> Flow<Outcome> {
        self.offer()?;
        self.read_upper_bound();
        if self.best_cost().is_finite() {
            if self.best_cost() <= self.upper {
                self.scout.move_home(&self.best.values);
            }
            self.outcome.record.cost = self.state.formula().unscaled_cost(self.best_cost());
        }
        Ok(self.outcome)
    }

    #[inline]
    fn take_step(&mut self) {
        self.flips += 1;
        self.scout.count(FLIP_WORK);
        self.take_note();
    }

    #[inline]
    fn take_note(&mut self) {
        let violated = self.state.violated_hard().len();
        let record = Record { violated, cost: if violated == 0 { self.state.cost() } else { f64::INFINITY } };
        if record < self.outcome.record {
            self.outcome.record = record;
            self.persist();
            if record.cost < self.upper {
                self.outcome.has_improved = true;
                self.is_unoffered = true;
            }
        }
        if violated == 0 && record.cost <= self.best_cost().min(self.upper) {
            self.best.catch_up(self.state.values());
        }
    }

    #[cold]
    fn report(&mut self) -> Flow {
        let wait = self.next_offer.saturating_sub(self.scout.work());
        if wait == 0 {
            self.offer()?;
        } else if self.is_unoffered && wait < LONGEST_WAIT {
            self.scout.postpone();
            return Ok(());
        }
        self.scout.checkpoint()?;
        self.read_upper_bound();
        if self.is_overtaken() {
            self.deadline = Patience { work: 0, flips: 0 };
        }
        Ok(())
    }

    /// Whether another worker's new incumbent is a better place to be. A fresh walk that has found models
    /// carries on, since it is exploring somewhere else.
    fn is_overtaken(&self) -> bool {
        (!self.is_fresh || self.best_cost().is_infinite())
            && self.work() > PASSES_BEFORE_MOVING * self.state.formula().size() as u64
            && self.scout.has_news()
    }

    fn offer(&mut self) -> Flow {
        if std::mem::take(&mut self.is_unoffered) {
            let formula = self.state.formula();
            if formula.is_relaxed() && !self.scout.instance().is_feasible(&self.best.values) {
                return Err(Halt::Declined("a hard constraint needs more than 64 bits".into()));
            }
            self.scout.offer(&self.best.values);
            self.next_offer = self.scout.work() + PASSES_PER_OFFER * formula.size() as u64;
        }
        Ok(())
    }

    fn read_upper_bound(&mut self) {
        if let Some(upper) = &self.scout.worker().bounds().upper {
            self.upper = self.state.formula().scaled_cost(upper);
        }
    }
}
