//! gNovelty+ (Pham, Thornton, Gretton and Sattar): G2WSAT with additive clause weights.
//!
//! It makes the best promising flip. If there is none, it makes a step of adaptive Novelty, increases the
//! weights of the violated clauses, and sometimes decreases every weight that has been raised.

use posse_problem::Var;

use super::FlipRule;
use super::g2wsat::Promising;
use super::noise::Noise;
use super::novelty::{WALK_PROBABILITY, novelty};
use super::weights::AdditiveWeights;
use crate::heuristic::local_search::episode::Episode;

/// The probability that an increase of the weights is followed by a decrease.
const SMOOTHING: f32 = 0.4;

pub struct GNovelty {
    promising: Promising,
    noise: Noise,
    weights: AdditiveWeights,
}

impl FlipRule for GNovelty {
    fn new(episode: &mut Episode) -> Self {
        let state = &episode.state;
        Self {
            promising: Promising::new(state),
            noise: Noise::for_novelty(state),
            weights: AdditiveWeights::new(state),
        }
    }

    fn pick(&mut self, episode: &mut Episode) -> Option<Var> {
        if episode.rng.f32() < WALK_PROBABILITY {
            return Some(episode.random_walk());
        }
        self.promising.best(episode).or_else(|| {
            let constraint = episode.violated_constraint();
            let var = novelty(episode, constraint, self.noise.level);
            self.weights.raise(episode);
            if episode.rng.f32() < SMOOTHING {
                self.weights.lower(&mut episode.state);
            }
            var
        })
    }

    fn on_flip(&mut self, episode: &mut Episode, var: Var) {
        self.promising.on_flip(episode, var);
        self.noise.adapt(&episode.state);
    }
}
