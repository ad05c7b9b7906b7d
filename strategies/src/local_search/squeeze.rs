//! Search below the best cost: stay cheaper than the best model, and work on feasibility alone.
//!
//! Each step repairs one violated hard constraint, and then wins back the cost by the flips that do the
//! least harm for what they save. Constraints that stay violated gain penalty. This is the scheme of
//! Cai, Su, Luo and Sattar for vertex cover, and of Gao, Yao, Weise and Li for set cover,
//! on any constraints.

use posse_engine::flip::{Gain, Pool};
use posse_problem::Var;

use super::episode::Episode;
use super::pick::{Best, repairs};
use crate::Flow;

pub fn walk(episode: &mut Episode) -> Flow {
    let formula = episode.state.formula();
    let draws = (8 * formula.size() / formula.vars().max(1)).max(64);
    let tenure = 3;
    let mut repaired_at = 0;
    while episode.goes_on(0)? {
        if episode.state.cost() >= episode.best_cost()
            && let Some(var) = cheapest_saving(episode, draws, repaired_at)
        {
            episode.flip(var);
            continue;
        }
        episode.penalise_violations(1.0);
        let var = repair(episode, tenure);
        episode.flip(var);
        repaired_at = episode.state.flips();
    }
    Ok(())
}

/// The flip that adds the least penalty for the cost that it saves, other than undoing the last repair.
fn cheapest_saving(episode: &mut Episode, draws: usize, repaired_at: u64) -> Option<Var> {
    let mut best = Best::NONE;
    episode.state.sample(Pool::Saving, draws, &mut episode.rng, |var, gain, flipped_at| {
        if flipped_at != repaired_at || flipped_at == 0 {
            best.consider(var, gain.penalty / gain.cost, flipped_at);
        }
    });
    best.var
}

/// The best flip for a random violated constraint, other than the very latest flips.
fn repair(episode: &mut Episode, tenure: u64) -> Var {
    let constraint = episode.violated_constraint();
    let tenure = episode.rng.u64(1..=tenure);
    let (state, mut best) = (&episode.state, Best::NONE);
    for var in repairs(state, constraint) {
        let flipped_at = state.flipped_at(var);
        if flipped_at == 0 || flipped_at + tenure <= state.flips() {
            best.consider(var, worth(state.gain(var)), flipped_at);
        }
    }
    best.var.unwrap_or_else(|| episode.random_repair(constraint))
}

/// The penalty removed for each unit of cost added. A flip that adds no cost counts as adding a little.
fn worth(gain: Gain) -> f64 {
    let outlay = (-gain.cost).max(0.5);
    if gain.penalty > 0.0 { gain.penalty / outlay } else { gain.penalty * outlay }
}
