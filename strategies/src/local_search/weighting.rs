//! Clause weighting: descend, and at each local optimum make what is wrong weigh more.
//!
//! Violated hard constraints gain penalty, as in SATLike and NuWLS (Lei, Cai, Chu and Luo). The soft ones
//! keep their proportions, and the price of the whole cost rises instead: "beat the best cost" is one more
//! constraint, as in SPB-MaxSAT (Zheng, Chen, Li and He). To forget old weights, a rule lets its step grow,
//! which needs no pass over the constraints.

use fastrand::Rng;
use posse_engine::flip::Pool;
use posse_problem::Var;

use super::episode::Episode;
use super::pick::{Best, cheapest_saving, repairs};
use crate::Flow;

/// A descent takes the best of this many improving flips, and now and then any one.
const DRAWS: usize = 50;
const DESCENT_NOISE: f32 = 0.02;
/// When the step has grown to this, it and all weights shrink by as much.
const LARGEST_STEP: f64 = 1024.0 * 1024.0;

/// The settings of a weighting walk. Steps are relative to that of a hard constraint, and are those of a
/// soft constraint of mean cost.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    /// How much the price rises.
    price_step: f64,
    /// Whether it also rises at local optima that are no models, if they cost too much.
    is_eager: bool,
    /// How much penalty a soft constraint gains when it is picked for repair.
    pub soft_step: f64,
    /// By what fraction the steps grow at each local optimum.
    growth: f64,
    /// The chance that a local optimum is left by a random repair, not the best.
    noise: f32,
    /// If not zero, a model is left by the least harmful of this many savings.
    savings: usize,
}

impl Rule {
    /// Steady, gentle pressure on the cost.
    pub const EAGER: Self =
        Self { price_step: 0.04, is_eager: true, soft_step: 0.0, growth: 2e-5, noise: 0.4, savings: 0 };
    /// Cost only gains weight at models.
    pub const PATIENT: Self =
        Self { price_step: 1.0, is_eager: false, soft_step: 0.0, growth: 0.0, noise: 0.1, savings: 10 };
    /// Soft constraints gain weight one by one, and all weight fades.
    pub const FORGETFUL: Self =
        Self { price_step: 0.1, is_eager: false, soft_step: 1.0, growth: 1e-3, noise: 0.1, savings: 0 };

    /// A rule like this one, with its numbers up to four times as large or as small.
    pub fn varied(self, rng: &mut Rng) -> Self {
        let mut factor = || (4.0 * rng.f64() - 2.0).exp2();
        Self {
            price_step: self.price_step * factor(),
            growth: self.growth * factor(),
            noise: (self.noise * factor() as f32).min(0.5),
            ..self
        }
    }
}

pub fn walk(episode: &mut Episode, rule: Rule) -> Flow {
    let mut walker = Walker::new(episode, rule);
    while episode.goes_on(0)? {
        walker.step(episode);
    }
    Ok(())
}

/// Walks until the assignment is a model, and says whether it got there.
pub fn find_model(episode: &mut Episode) -> Flow<bool> {
    let mut walker = Walker::new(episode, Rule::PATIENT);
    while !episode.is_at_model() && episode.goes_on(0)? {
        walker.step(episode);
    }
    Ok(episode.is_at_model())
}

struct Walker {
    rule: Rule,
    mean_cost: f64,
    step: f64,
}

impl Walker {
    fn new(episode: &Episode, rule: Rule) -> Self {
        let formula = episode.state.formula();
        let softs = formula.costs().iter().filter(|&&cost| cost > 0.0).count();
        let mean_cost = (formula.costs().iter().sum::<f64>() / softs.max(1) as f64).max(1.0);
        Self { rule, mean_cost, step: 1.0 }
    }

    fn step(&mut self, episode: &mut Episode) {
        let var = improving(episode).unwrap_or_else(|| {
            let constraint = episode.violated_constraint();
            self.reweigh(episode, constraint);
            escape(episode, constraint, self.rule)
        });
        episode.flip(var);
    }

    fn reweigh(&mut self, episode: &mut Episode, picked: usize) {
        let Rule { price_step, is_eager, soft_step, growth, .. } = self.rule;
        let per_cost = self.step / self.mean_cost;
        episode.penalise_violations(self.step);
        if episode.is_at_model() || is_eager && episode.state.cost() >= episode.best_cost() {
            episode.state.set_price(episode.state.price() + price_step * per_cost);
        }
        if episode.is_at_model() && soft_step > 0.0 {
            episode.state.add_penalty(picked, soft_step * per_cost * episode.state.formula().costs()[picked]);
        }
        self.step += self.step * growth;
        if self.step > LARGEST_STEP {
            self.step /= LARGEST_STEP;
            episode.state.rescale(1.0 / LARGEST_STEP);
        }
    }
}

/// The best of several improving flips.
fn improving(episode: &mut Episode) -> Option<Var> {
    let draws = if episode.rng.f32() < DESCENT_NOISE { 1 } else { DRAWS };
    let (mut best, price) = (Best::NONE, episode.state.price());
    episode.state.sample(Pool::Improving, draws, &mut episode.rng, |var, gain, flipped_at| {
        best.consider(var, gain.score(price), flipped_at);
    });
    best.var
}

/// A flip out of a local optimum at which `constraint` is violated, whatever it does to the others.
fn escape(episode: &mut Episode, constraint: usize, rule: Rule) -> Var {
    let choice = if episode.rng.f32() < rule.noise {
        None
    } else if rule.savings > 0 && episode.is_at_model() {
        cheapest_saving(episode, rule.savings, episode.state.flips())
    } else {
        let (state, mut best) = (&episode.state, Best::NONE);
        for var in repairs(state, constraint) {
            best.consider(var, state.gain(var).score(state.price()), state.flipped_at(var));
        }
        best.var
    };
    choice.unwrap_or_else(|| episode.random_repair(constraint))
}
