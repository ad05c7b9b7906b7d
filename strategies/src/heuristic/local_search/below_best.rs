//! Search below the best cost: stay cheaper than the best model, and work only on feasibility.
//!
//! Each step lowers the cost by the flip that adds the least penalty, and then repairs one violated hard
//! constraint. Those that stay violated gain penalty. This is the scheme of Cai, Su, Luo and Sattar for
//! vertex cover, and of Gao, Yao, Weise and Li for set cover, applied to any constraints.

use posse_engine::flip::Gain;
use posse_problem::Var;

use super::episode::Episode;
use super::pick::{best_repair, cost_reducing_draws};
use super::weighting;
use crate::Flow;

pub fn walk(episode: &mut Episode) -> Flow {
    if !weighting::find_model(episode)? {
        return Ok(());
    }
    let draws = cost_reducing_draws(episode.state.formula());
    let (mut repaired_at, mut added_cost) = (u64::MAX, 0.0);
    while episode.should_continue(0)? {
        // Lowering the cost by as much as the last repair added lets the next repair end in a better model.
        if reduce_cost(episode, added_cost, draws, repaired_at) && episode.is_at_model() {
            continue;
        }
        let var = repair(episode);
        added_cost = (-episode.state.gain(var).cost).max(0.0);
        episode.flip(var);
        repaired_at = episode.state.flips();
        while episode.should_continue(0)? && reduce_cost(episode, 0.0, draws, repaired_at) {}
        episode.penalise_violations(1.0);
    }
    Ok(())
}

/// Makes a cost-reducing flip unless the cost is more than `margin` below the best. It never undoes the last
/// repair, which is flip number `repaired_at`. Returns whether it flipped.
fn reduce_cost(episode: &mut Episode, margin: f64, draws: usize, repaired_at: u64) -> bool {
    let is_needed = episode.state.cost() + margin >= episode.best_cost();
    is_needed && episode.best_cost_reducing(draws, repaired_at).map(|var| episode.flip(var)).is_some()
}

/// The best flip for a random violated constraint. The last one or two flipped variables are tabu.
fn repair(episode: &mut Episode) -> Var {
    let constraint = episode.violated_constraint();
    let tenure = episode.rng.u64(1..=2);
    let state = &episode.state;
    let is_allowed = |var| state.flipped_at(var) == 0 || state.flipped_at(var) + tenure <= state.flips();
    best_repair(state, constraint, |var| is_allowed(var).then(|| repair_score(state.gain(var))))
        .unwrap_or_else(|| episode.random_repair(constraint))
}

/// The penalty removed for each unit of cost added. A flip that adds no cost counts as adding a little.
fn repair_score(gain: Gain) -> f64 {
    let added_cost = (-gain.cost).max(0.5);
    if gain.penalty > 0.0 { gain.penalty / added_cost } else { gain.penalty * added_cost }
}
