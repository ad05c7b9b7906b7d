//! gNovelty+ (Pham, Thornton, Gretton and Sattar): G2WSAT under additive clause weights.
//!
//! It takes the best promising flip. Without one it makes a step of adaptive Novelty, adds to the weights of
//! the false clauses, and sometimes takes one off every raised weight.

use posse_problem::Var;

use super::Heuristic;
use super::g2wsat::Promising;
use super::noise::Noise;
use super::novelty::{WALK, novelty};
use super::weights::Additive;
use crate::heuristic::local_search::episode::Episode;

/// The chance that a rise of the weights is followed by a fall.
const SMOOTHING: f32 = 0.4;

pub struct GNovelty {
    promising: Promising,
    noise: Noise,
    weights: Additive,
}

impl Heuristic for GNovelty {
    fn new(episode: &mut Episode) -> Self {
        let state = &episode.state;
        Self {
            promising: Promising::new(state),
            noise: Noise::for_novelty(state),
            weights: Additive::new(state),
        }
    }

    fn pick(&mut self, episode: &mut Episode) -> Option<Var> {
        if episode.rng.f32() < WALK {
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

    fn follow(&mut self, episode: &mut Episode, var: Var) {
        self.promising.follow(episode, var);
        self.noise.adapt(&episode.state);
    }
}
