//! Clause weighting: descend, and at each local optimum make what is wrong weigh more.
//!
//! Violated hard constraints gain penalty, as in SATLike and NuWLS (Lei, Cai, Chu and Luo). The soft ones
//! keep their proportions, and the price of the whole cost rises instead: "beat the best cost" is one more
//! constraint, as in SPB-MaxSAT (Zheng, Chen, Li and He).

use posse_engine::flip::{Formula, Pool};
use posse_problem::Var;

use super::episode::Episode;
use super::pick::{Best, repairs};
use crate::Flow;

/// The settings of a weighting walk.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    /// A rise in the price adds this much penalty to a soft constraint of mean cost.
    pub price_step: f64,
    /// Whether the price also rises at local optima that are no models, if they cost too much.
    pub is_eager: bool,
    /// The chance that a local optimum is left by a random repair, not the best.
    pub noise: f32,
}

pub fn walk(episode: &mut Episode, rule: Rule) -> Flow {
    let price_step = rule.price_step / mean_cost(episode.state.formula());
    while episode.goes_on(0)? {
        let draws = if episode.rng.f32() < 0.02 { 1 } else { 50 };
        if let Some(var) = improving(episode, draws) {
            episode.flip(var);
            continue;
        }
        episode.penalise_violations(1.0);
        let is_model = episode.state.violated_hard().is_empty();
        if is_model || rule.is_eager && episode.state.cost() >= episode.best_cost() {
            episode.state.set_price(episode.state.price() + price_step);
        }
        let var = escape(episode, rule.noise);
        episode.flip(var);
    }
    Ok(())
}

fn mean_cost(formula: &Formula) -> f64 {
    let costs = (0..formula.constraints()).map(|constraint| formula.cost(constraint));
    costs.clone().sum::<f64>().max(1.0) / costs.filter(|&cost| cost > 0.0).count().max(1) as f64
}

/// The best of several improving flips.
fn improving(episode: &mut Episode, draws: usize) -> Option<Var> {
    let (mut best, price) = (Best::NONE, episode.state.price());
    episode.state.sample(Pool::Improving, draws, &mut episode.rng, |var, gain, flipped_at| {
        best.consider(var, gain.score(price), flipped_at);
    });
    best.var
}

/// A flip that helps some violated constraint, whatever it does to the others.
fn escape(episode: &mut Episode, noise: f32) -> Var {
    let constraint = episode.violated_constraint();
    let (state, mut best) = (&episode.state, Best::NONE);
    if episode.rng.f32() >= noise {
        for var in repairs(state, constraint) {
            best.consider(var, state.gain(var).score(state.price()), state.flipped_at(var));
        }
    }
    best.var.unwrap_or_else(|| episode.random_repair(constraint))
}
