//! Adaptive Novelty+ (Hoos).
//!
//! It flips the best variable of a random false clause. If that is the clause's most recently flipped one,
//! noise may choose the second best. A rare random walk keeps it out of loops.

use posse_engine::flip::FlipState;
use posse_problem::Var;

use super::noise::Noise;
use super::{Heuristic, score};
use crate::heuristic::local_search::episode::Episode;
use crate::heuristic::local_search::pick::{Best, repairs};

/// The chance of a random walk.
pub const WALK: f32 = 0.01;

pub struct AdaptiveNovelty(Noise);

impl Heuristic for AdaptiveNovelty {
    fn new(episode: &mut Episode) -> Self {
        Self(Noise::for_novelty(&episode.state))
    }

    fn pick(&mut self, episode: &mut Episode) -> Option<Var> {
        novelty_plus(episode, self.0.level, WALK)
    }

    fn follow(&mut self, episode: &mut Episode, _: Var) {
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

/// Novelty's repair of `constraint`.
pub fn novelty(episode: &mut Episode, constraint: usize, noise: f32) -> Option<Var> {
    episode.count(2 * episode.state.formula().lits(constraint).len());
    let state = &episode.state;
    let best = best_repair(state, constraint, None)?;
    let flipped_at = state.flipped_at(best);
    let is_youngest =
        flipped_at > 0 && repairs(state, constraint).all(|var| state.flipped_at(var) <= flipped_at);
    if is_youngest && episode.rng.f32() < noise {
        return best_repair(state, constraint, Some(best)).or(Some(best));
    }
    Some(best)
}

fn best_repair(state: &FlipState, constraint: usize, except: Option<Var>) -> Option<Var> {
    let mut best = Best::NONE;
    for var in repairs(state, constraint).filter(|&var| Some(var) != except) {
        best.consider(var, score(state, var), state.flipped_at(var));
    }
    best.var
}
