//! Constraint weighting: descend, and at each local optimum increase the weights of what is violated.
//!
//! Violated hard constraints gain penalty, as in SATLike and NuWLS (Lei, Cai, Chu and Luo). The soft ones
//! keep their proportions, and the weight of the whole objective increases instead. That treats "beat the
//! best cost" as one more constraint, as in SPB-MaxSAT (Zheng, Chen, Li and He). To make old weights decay,
//! the increment grows over time, which needs no pass over the constraints. Before it changes a weight, the
//! walk may look for a pair or a sequence of flips that improves as a whole, as Lin and Kernighan do.

use posse_problem::Var;

use super::episode::Episode;
use super::infeasibility_limit::InfeasibilityLimit;
use super::pick::{best_repair, mean_cost};
use super::weighting_config::WeightingConfig;
use crate::Flow;

/// The probability that a greedy step takes a random improving flip instead of the best.
const DESCENT_NOISE: f32 = 0.02;
/// When the increment exceeds this, it and all weights are divided by this.
const MAX_INCREMENT: f64 = 1024.0 * 1024.0;
/// A sequence must gain this fraction of the increment, so that rounding errors do not count as gains.
const MIN_GAIN: f64 = 1e-6;
/// A flip is forced after this many weight updates in a row, because no objective weight helps where soft
/// constraints conflict with each other.
const MAX_STEPS_WITHOUT_FLIP: u32 = 50;
/// A local optimum takes about this much work beyond what the state counts.
const LOCAL_OPTIMUM_WORK: usize = 20;

pub fn walk(episode: &mut Episode, config: WeightingConfig) -> Flow {
    let mut walker = WeightingWalk::new(episode, config);
    while episode.should_continue(0)? {
        walker.step(episode)?;
    }
    Ok(())
}

/// Walks until the assignment is a model or the episode ends. Returns whether it is a model.
pub fn find_model(episode: &mut Episode) -> Flow<bool> {
    let mut walker = WeightingWalk::new(episode, WeightingConfig::BASIC);
    while !episode.is_at_model() && episode.should_continue(0)? {
        walker.step(episode)?;
    }
    Ok(episode.is_at_model())
}

struct WeightingWalk {
    config: WeightingConfig,
    mean_cost: f64,
    /// The present increment for the penalty of a violated hard constraint.
    increment: f64,
    /// The weight updates since the last flip.
    steps_without_flip: u32,
    limit: InfeasibilityLimit,
    /// The flips of the present step.
    sequence: Vec<Var>,
}

impl WeightingWalk {
    fn new(episode: &Episode, config: WeightingConfig) -> Self {
        let formula = episode.state.formula();
        Self {
            config,
            mean_cost: mean_cost(formula),
            increment: 1.0,
            steps_without_flip: 0,
            limit: InfeasibilityLimit::new(config.infeasibility_limit, formula.vars()),
            sequence: Vec::new(),
        }
    }

    fn step(&mut self, episode: &mut Episode) -> Flow {
        self.sequence.clear();
        let tabu_since = episode.state.flips().saturating_sub(self.config.tenure);
        match improving(episode, self.config.draws, tabu_since) {
            Some(var) => self.flip(episode, var),
            None => self.leave_local_optimum(episode),
        }
        if self.sequence.is_empty() {
            return Ok(());
        }
        self.steps_without_flip = 0;
        self.limit.end_step(&self.sequence, episode.is_at_model(), |var| {
            episode.flip(var);
            episode.should_continue(0).map(drop)
        })
    }

    #[inline]
    fn flip(&mut self, episode: &mut Episode, var: Var) {
        episode.flip(var);
        self.sequence.push(var);
    }

    fn leave_local_optimum(&mut self, episode: &mut Episode) {
        let constraint = episode.violated_constraint();
        episode.count(LOCAL_OPTIMUM_WORK);
        if self.config.follow_up_flips > 0 && self.try_sequence(episode, constraint) {
            return;
        }
        self.update_weights(episode, constraint);
        self.steps_without_flip += 1;
        if self.config.forces_flip || self.steps_without_flip > MAX_STEPS_WITHOUT_FLIP {
            let var = forced_flip(episode, constraint, self.config);
            self.flip(episode, var);
        }
    }

    /// Makes a worsening flip for `constraint`, and keeps it if the improving flips that follow make up for
    /// the loss. Returns whether it kept them.
    fn try_sequence(&mut self, episode: &mut Episode, constraint: usize) -> bool {
        let began = episode.state.flips();
        let (mut next, mut total) = (Some(forced_flip(episode, constraint, self.config)), 0.0);
        while let Some(var) = next {
            total += episode.state.score(var);
            let is_gain = total > MIN_GAIN * self.increment;
            if !is_gain && self.sequence.len() == self.config.follow_up_flips {
                break;
            }
            self.flip(episode, var);
            if is_gain {
                return true;
            }
            next = improving(episode, self.config.draws, began);
        }
        self.sequence.drain(..).rev().for_each(|var| episode.flip(var));
        false
    }

    fn update_weights(&mut self, episode: &mut Episode, picked: usize) {
        let WeightingConfig { objective_step, raises_when_infeasible, soft_step, growth, .. } = self.config;
        let per_cost = self.increment / self.mean_cost;
        episode.penalise_violations(self.increment);
        if episode.is_at_model() || raises_when_infeasible && episode.state.cost() >= episode.best_cost() {
            episode.state.set_objective_weight(episode.state.objective_weight() + objective_step * per_cost);
        }
        if episode.is_at_model() && soft_step > 0.0 {
            episode.state.add_penalty(picked, soft_step * per_cost * episode.state.formula().costs()[picked]);
        }
        self.increment += self.increment * growth;
        if self.increment > MAX_INCREMENT {
            self.increment /= MAX_INCREMENT;
            episode.state.rescale(1.0 / MAX_INCREMENT);
        }
    }
}

/// Like [`Episode::best_improving`], but it sometimes takes a random improving flip.
fn improving(episode: &mut Episode, draws: usize, since: u64) -> Option<Var> {
    let draws = if episode.rng.f32() < DESCENT_NOISE { 1 } else { draws };
    episode.best_improving(draws, since)
}

/// A flip that leaves a local optimum at which `constraint` is violated, even if it worsens the score.
fn forced_flip(episode: &mut Episode, constraint: usize, config: WeightingConfig) -> Var {
    let choice = if episode.rng.f32() < config.noise {
        None
    } else if config.cost_reducing_draws > 0 && episode.is_at_model() {
        episode.best_cost_reducing(config.cost_reducing_draws, episode.state.flips())
    } else {
        best_repair(&episode.state, constraint, |var| Some(episode.state.score(var)))
    };
    choice.unwrap_or_else(|| episode.random_repair(constraint))
}
