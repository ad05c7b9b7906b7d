//! SAPS, scaling and probabilistic smoothing (Hutter, Tompkins and Hoos).
//!
//! It makes the best improving flip. At a local minimum it multiplies the weights of the violated clauses,
//! and sometimes moves all weights towards their mean.

use posse_engine::flip::FlipState;
use posse_problem::Var;

use super::make_flip;
use super::noise::Trend;
use super::weights::{base_weights, steepest};
use crate::Flow;
use crate::heuristic::local_search::episode::Episode;

const SCALING: f64 = 1.3;
/// The fraction of a weight's distance from the mean that remains after smoothing.
const RETAINED: f64 = 0.8;
/// The probability of smoothing at a local minimum.
const SMOOTHING: f32 = 0.05;
const WALK_PROBABILITY: f32 = 0.01;
/// When the mean weight exceeds the square of this, all weights are divided by this, to keep them in range.
const RESCALE_DIVISOR: f64 = 64.0;

pub fn walk(episode: &mut Episode) -> Flow {
    let mut saps = Saps::new(&episode.state);
    while make_flip(episode, |episode| saps.pick(episode))?.is_some() {}
    Ok(())
}

pub struct Saps {
    bases: Vec<f64>,
    weights: Vec<f64>,
    pub mean: f64,
    pub largest: f64,
    smoothing: f32,
}

impl Saps {
    pub fn new(state: &FlipState) -> Self {
        let bases = base_weights(state);
        Self { weights: vec![1.0; bases.len()], bases, mean: 1.0, largest: 1.0, smoothing: SMOOTHING }
    }

    pub fn pick(&mut self, episode: &mut Episode) -> Option<Var> {
        let choice = steepest(episode)
            .or_else(|| (episode.rng.f32() < WALK_PROBABILITY).then(|| episode.random_walk()));
        if choice.is_none() {
            self.scale(episode);
            if episode.rng.f32() < self.smoothing {
                self.smooth(&mut episode.state);
            }
        }
        choice
    }

    /// Adapts the smoothing probability as RSAPS does: it falls on stagnation and rises on improvement.
    pub fn adapt_smoothing(&mut self, trend: Trend) {
        self.smoothing = match trend {
            Trend::Improving => self.smoothing + 0.2 * (1.0 - self.smoothing),
            Trend::Stagnating => 0.1 * self.smoothing,
        };
    }

    fn scale(&mut self, episode: &mut Episode) {
        for index in 0..episode.to_repair().len() {
            let constraint = episode.to_repair()[index] as usize;
            let increase = (SCALING - 1.0) * self.weights[constraint];
            self.add(&mut episode.state, constraint, increase);
            self.mean += increase / self.weights.len() as f64;
            self.largest = self.largest.max(self.weights[constraint]);
        }
        if self.mean > RESCALE_DIVISOR * RESCALE_DIVISOR {
            episode.state.rescale(1.0 / RESCALE_DIVISOR);
            let all = self.weights.iter_mut().chain([&mut self.mean, &mut self.largest]);
            all.for_each(|weight| *weight /= RESCALE_DIVISOR);
        }
    }

    fn smooth(&mut self, state: &mut FlipState) {
        for constraint in 0..self.weights.len() {
            self.add(state, constraint, (1.0 - RETAINED) * (self.mean - self.weights[constraint]));
        }
        self.largest += (1.0 - RETAINED) * (self.mean - self.largest);
    }

    fn add(&mut self, state: &mut FlipState, constraint: usize, change: f64) {
        self.weights[constraint] += change;
        state.add_penalty(constraint, change * self.bases[constraint]);
    }
}
