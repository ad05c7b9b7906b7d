//! Search below the best cost: stay cheaper than the best model, and work on feasibility alone.
//!
//! Each step saves cost by the flip that does the least harm, and spends it on the repair of one violated
//! hard constraint. Those that stay violated gain penalty. This is the scheme of Cai, Su, Luo and Sattar for
//! vertex cover, and of Gao, Yao, Weise and Li for set cover, on any constraints.

use posse_engine::flip::Gain;
use posse_problem::Var;

use super::episode::Episode;
use super::pick::{Best, cheapest_saving, repairs, saving_draws};
use super::weighting;
use crate::Flow;

pub fn walk(episode: &mut Episode) -> Flow {
    if !weighting::find_model(episode)? {
        return Ok(());
    }
    let draws = saving_draws(episode.state.formula());
    let (mut repaired_at, mut outlay) = (u64::MAX, 0.0);
    while episode.goes_on(0)? {
        // Making room beforehand lets the repair end in a better model.
        if save(episode, outlay, draws, repaired_at) && episode.is_at_model() {
            continue;
        }
        let var = repair(episode);
        outlay = (-episode.state.gain(var).cost).max(0.0);
        episode.flip(var);
        repaired_at = episode.state.flips();
        while episode.goes_on(0)? && save(episode, 0.0, draws, repaired_at) {}
        episode.penalise_violations(1.0);
    }
    Ok(())
}

/// Makes one saving flip, unless there is `room` below the best cost. Says whether it did.
fn save(episode: &mut Episode, room: f64, draws: usize, repaired_at: u64) -> bool {
    let is_needed = episode.state.cost() + room >= episode.best_cost();
    is_needed && cheapest_saving(episode, draws, repaired_at).map(|var| episode.flip(var)).is_some()
}

/// The best flip for a random violated constraint, other than the very latest flips.
fn repair(episode: &mut Episode) -> Var {
    let constraint = episode.violated_constraint();
    let tenure = episode.rng.u64(1..=2);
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
