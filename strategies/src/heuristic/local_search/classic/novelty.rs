//! Adaptive Novelty+ (Hoos).
//!
//! It flips the best variable of a random violated clause. If that is the clause's most recently flipped
//! variable, it flips the second best instead with the noise probability. A rare random walk step keeps it
//! from cycling.

use posse_problem::Var;

use super::FlipRule;
use super::noise::Noise;
use crate::heuristic::local_search::episode::Episode;
use crate::heuristic::local_search::pick::{best_repair, repairs};

/// The probability of a random walk step.
pub const WALK_PROBABILITY: f32 = 0.01;

pub struct AdaptiveNovelty(Noise);

impl FlipRule for AdaptiveNovelty {
    fn new(episode: &mut Episode) -> Self {
        Self(Noise::for_novelty(&episode.state))
    }

    fn pick(&mut self, episode: &mut Episode) -> Option<Var> {
        novelty_plus(episode, self.0.level, WALK_PROBABILITY)
    }

    fn on_flip(&mut self, episode: &mut Episode, _: Var) {
        self.0.adapt(&episode.state);
    }
}

/// A random walk with probability `walk`, and otherwise Novelty's step.
pub fn novelty_plus(episode: &mut Episode, noise: f32, walk: f32) -> Option<Var> {
    if episode.rng.f32() < walk {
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
