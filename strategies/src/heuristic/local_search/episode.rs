//! An episode: one walk from one starting assignment. It keeps the best model, offers it, and ends the walk
//! when that stops improving.

use std::ops::DerefMut;

use fastrand::Rng;
use posse_engine::flip::{Evaluation, FlipState, Simulation};
use posse_problem::Var;

use super::context::SearchContext;
use super::schedule::EpisodePlan;
use super::snapshot::Snapshot;
use crate::{Flow, Halt};

/// An offer checks the whole instance, so the work of this many passes over the formula separates two.
const PASSES_PER_OFFER: u64 = 4;
/// A checkpoint may suspend the worker, so it is delayed if an offer is due within this much work.
const MAX_CHECKPOINT_DELAY: u64 = 1_000_000;
/// An episode does the work of this many passes before another worker's incumbent may end it.
const PASSES_BEFORE_RESTART: u64 = 20;
/// A flip takes about this much work beyond what the state counts.
const FLIP_WORK: usize = 20;

/// The quality of an assignment, or of the best one in an episode. Less is better.
#[derive(Clone, Copy, PartialEq, PartialOrd, Debug)]
pub struct Quality {
    /// The number of violated hard constraints.
    pub violated: usize,
    /// The cost if it is a model, and otherwise infinity.
    pub cost: f64,
}

impl Quality {
    pub const NONE: Self = Self { violated: usize::MAX, cost: f64::INFINITY };
}

/// An episode ends when both this much work and this many flips have passed without a better [`Quality`].
#[derive(Clone, Copy, Debug)]
pub struct StallLimit {
    pub work: u64,
    pub flips: u64,
}

/// The result of an episode.
#[derive(Clone, Copy, Debug)]
pub struct EpisodeOutcome {
    /// The best quality reached. [`Episode::run`] converts its cost to the instance's units.
    pub quality: Quality,
    /// Whether it beat the upper bound.
    pub has_improved: bool,
}

/// The state of one walk, which is a [`FlipState`] or a [`Simulation`], with its best model and its limits.
pub struct Episode<'e, 'w, S = FlipState<'e>> {
    /// Flip through [`Episode::flip`], or end with [`Episode::commit`], so that the episode sees every model.
    pub state: S,
    pub rng: Rng,
    context: &'e mut SearchContext<'w>,
    stall_limit: StallLimit,
    /// The values of the work and flip counters at which the stall limit is reached.
    deadline: StallLimit,
    flips: u64,
    is_from_scratch: bool,
    /// The count of work at its start.
    began: u64,
    outcome: EpisodeOutcome,
    /// The upper bound, in the formula's units.
    upper: f64,
    /// The latest model that was at least as good as this episode's best and the upper bound.
    best: Snapshot,
    has_pending_offer: bool,
    next_offer: u64,
}

impl Episode<'_, '_> {
    #[inline]
    pub fn flip(&mut self, var: Var) {
        self.state.flip(var);
        self.best.on_flip(var);
        self.count_flip();
    }
}

impl<'e> Episode<'e, '_, Simulation<'e>> {
    /// Makes the flips so far final. However many they are, they count as one.
    pub fn commit(&mut self) {
        self.state.commit(|var| self.best.on_flip(var));
        self.count_flip();
    }
}

impl<'e, 'w, S: DerefMut<Target = Evaluation<'e>>> Episode<'e, 'w, S> {
    pub fn new(state: S, context: &'e mut SearchContext<'w>, rng: Rng, plan: &EpisodePlan) -> Self {
        let mut episode = Self {
            best: Snapshot::of(state.values()),
            began: context.work(),
            state,
            rng,
            context,
            stall_limit: plan.stall_limit,
            deadline: plan.stall_limit,
            flips: 0,
            is_from_scratch: plan.is_from_scratch,
            outcome: EpisodeOutcome { quality: Quality::NONE, has_improved: false },
            upper: f64::INFINITY,
            has_pending_offer: false,
            next_offer: 0,
        };
        episode.read_upper_bound();
        episode.update_best();
        episode
    }

    /// The lowest cost of a model in this episode; infinite before the first.
    #[inline]
    pub fn best_cost(&self) -> f64 {
        self.outcome.quality.cost
    }

    pub fn stall_limit(&self) -> StallLimit {
        self.stall_limit
    }

    /// The work done in this episode.
    #[inline]
    pub fn work(&self) -> u64 {
        self.context.work() - self.began
    }

    /// Restarts the count towards the stall limit.
    pub fn reset_stall_limit(&mut self) {
        let StallLimit { work, flips } = self.stall_limit;
        self.deadline = StallLimit { work: self.context.work() + work, flips: self.flips + flips };
    }

    /// Whether no hard constraint is violated.
    #[inline]
    pub fn is_at_model(&self) -> bool {
        self.state.violated_hard().is_empty()
    }

    /// The violated hard constraints, or at a model the violated soft ones.
    #[inline]
    pub fn to_repair(&self) -> &[u32] {
        if self.is_at_model() { self.state.violated_soft() } else { self.state.violated_hard() }
    }

    /// A random violated constraint: a hard one if there is any.
    #[inline]
    pub fn violated_constraint(&mut self) -> usize {
        let index = self.rng.usize(..self.to_repair().len());
        self.to_repair()[index] as usize
    }

    /// Counts `work` that went into choosing a flip.
    #[inline]
    pub fn count(&mut self, work: usize) {
        self.context.count(work);
    }

    /// Counts `work` and the state's own work, and returns whether the walk should continue. If so, some
    /// constraint is violated.
    #[inline]
    pub fn should_continue(&mut self, work: usize) -> Flow<bool> {
        if self.context.count(work + self.state.take_work()) {
            self.offer_and_checkpoint()?;
        }
        let is_within_limit = self.context.work() < self.deadline.work || self.flips < self.deadline.flips;
        Ok(is_within_limit && self.best_cost() > 0.0)
    }

    /// Runs `walk`, and then offers its best model if that is still pending.
    pub fn run(mut self, walk: impl FnOnce(&mut Self) -> Flow) -> Flow<EpisodeOutcome> {
        walk(&mut self)?;
        self.offer()?;
        self.read_upper_bound();
        if self.best_cost().is_finite() {
            if self.best_cost() <= self.upper {
                self.context.set_restart_model(&self.best.values);
            }
            self.outcome.quality.cost = self.state.formula().unscaled_cost(self.best_cost());
        }
        Ok(self.outcome)
    }

    #[inline]
    fn count_flip(&mut self) {
        self.flips += 1;
        self.context.count(FLIP_WORK);
        self.update_best();
    }

    #[inline]
    fn update_best(&mut self) {
        let violated = self.state.violated_hard().len();
        let quality =
            Quality { violated, cost: if violated == 0 { self.state.cost() } else { f64::INFINITY } };
        if quality < self.outcome.quality {
            self.outcome.quality = quality;
            self.reset_stall_limit();
            if quality.cost < self.upper {
                self.outcome.has_improved = true;
                self.has_pending_offer = true;
            }
        }
        if violated == 0 && quality.cost <= self.best_cost().min(self.upper) {
            self.best.catch_up(self.state.values());
        }
    }

    #[cold]
    fn offer_and_checkpoint(&mut self) -> Flow {
        let wait = self.next_offer.saturating_sub(self.context.work());
        if wait == 0 {
            self.offer()?;
        } else if self.has_pending_offer && wait < MAX_CHECKPOINT_DELAY {
            self.context.postpone_checkpoint();
            return Ok(());
        }
        self.context.checkpoint()?;
        self.read_upper_bound();
        if self.should_restart_from_incumbent() {
            self.deadline = StallLimit { work: 0, flips: 0 };
        }
        Ok(())
    }

    /// Whether the episode should end in favour of another worker's new incumbent. A walk from scratch that
    /// has found a model continues, since it explores a different region.
    fn should_restart_from_incumbent(&self) -> bool {
        (!self.is_from_scratch || self.best_cost().is_infinite())
            && self.work() > PASSES_BEFORE_RESTART * self.state.formula().size() as u64
            && self.context.has_new_incumbent()
    }

    fn offer(&mut self) -> Flow {
        if std::mem::take(&mut self.has_pending_offer) {
            let formula = self.state.formula();
            if formula.is_rounded() && !self.context.instance().is_feasible(&self.best.values) {
                return Err(Halt::Declined("a hard constraint needs more than 64 bits".into()));
            }
            self.context.offer(&self.best.values);
            self.next_offer = self.context.work() + PASSES_PER_OFFER * formula.size() as u64;
        }
        Ok(())
    }

    fn read_upper_bound(&mut self) {
        if let Some(upper) = &self.context.worker().bounds().upper {
            self.upper = self.state.formula().scaled_cost(upper);
        }
    }
}
