//! gNovelty+ (Pham, Thornton, Gretton and Sattar): G2WSAT with additive clause weights.
//!
//! It makes the best promising flip. If there is none, it makes a step of adaptive Novelty, increases the
//! weights of the violated clauses, and sometimes decreases every weight that has been raised.

use super::g2wsat::Promising;
use super::make_flip;
use super::noise::Noise;
use super::novelty::{WALK_PROBABILITY, novelty};
use super::weights::AdditiveWeights;
use crate::Flow;
use crate::heuristic::local_search::episode::Episode;

/// The probability that an increase of the weights is followed by a decrease.
const SMOOTHING: f32 = 0.4;

pub fn walk(episode: &mut Episode) -> Flow {
    let mut promising = Promising::new(&episode.state);
    let mut noise = Noise::for_novelty(&episode.state);
    let mut weights = AdditiveWeights::new(&episode.state);
    loop {
        let pick = |episode: &mut Episode| {
            if episode.rng.f32() < WALK_PROBABILITY {
                return Some(episode.random_walk());
            }
            promising.best(episode).or_else(|| {
                let constraint = episode.violated_constraint();
                let var = novelty(episode, constraint, noise.level);
                weights.raise(episode);
                if episode.rng.f32() < SMOOTHING {
                    weights.lower(&mut episode.state);
                }
                var
            })
        };
        let Some(var) = make_flip(episode, pick)? else { return Ok(()) };
        promising.on_flip(episode, var);
        noise.adapt(&episode.state);
    }
}
