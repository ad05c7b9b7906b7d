//! Adaptive Novelty+ (Hoos).
//!
//! It flips the best variable of a random violated clause. If that is the clause's most recently flipped
//! variable, it flips the second best instead with the noise probability. A rare random walk step keeps it
//! from cycling.

use posse_problem::Var;

use super::make_flip;
use super::noise::Noise;
use crate::Flow;
use crate::heuristic::local_search::episode::Episode;
use crate::heuristic::local_search::pick::{best_repair, repairs};

/// The probability of a random walk step.
pub const WALK_PROBABILITY: f32 = 0.01;

pub fn walk(episode: &mut Episode) -> Flow {
    let mut noise = Noise::for_novelty(&episode.state);
    while make_flip(episode, |episode| novelty_plus(episode, noise.level, WALK_PROBABILITY))?.is_some() {
        noise.adapt(&episode.state);
    }
    Ok(())
}

/// A random walk step with `walk_probability`, and otherwise Novelty's step.
pub fn novelty_plus(episode: &mut Episode, noise: f32, walk_probability: f32) -> Option<Var> {
    if episode.rng.f32() < walk_probability {
        return Some(episode.random_walk());
    }
    let constraint = episode.violated_constraint();
    novelty(episode, constraint, noise)
}

/// The variable of the violated `constraint` that Novelty flips.
pub fn novelty(episode: &mut Episode, constraint: usize, noise: f32) -> Option<Var> {
    episode.count(2 * episode.state.formula().lits(constraint).len());
    let state = &episode.state;
    let best = best_repair(state, constraint, |var| Some(state.score(var)))?;
    let flipped_at = state.flipped_at(best);
    let is_youngest =
        flipped_at > 0 && repairs(state, constraint).all(|var| state.flipped_at(var) <= flipped_at);
    if is_youngest && episode.rng.f32() < noise {
        return best_repair(state, constraint, |var| (var != best).then(|| state.score(var))).or(Some(best));
    }
    Some(best)
}
