//! SAPS, scaling and probabilistic smoothing (Hutter, Tompkins and Hoos).
//!
//! It descends steeply. At a local minimum it multiplies the weights of the false clauses, and sometimes
//! draws all weights towards their mean.

use posse_engine::flip::FlipState;
use posse_problem::Var;

use super::Heuristic;
use super::noise::Trend;
use super::weights::{base_weights, steepest};
use crate::heuristic::local_search::episode::Episode;

const SCALING: f64 = 1.3;
/// What smoothing leaves of a weight's distance from the mean.
const RETAINED: f64 = 0.8;
/// The chances, at a local minimum, of smoothing and of a random walk.
const SMOOTHING: f32 = 0.05;
const WALK: f32 = 0.01;
/// When the mean weight passes the square of this, all weights shrink by this.
const SHRINKAGE: f64 = 64.0;

pub struct Saps {
    bases: Vec<f64>,
    weights: Vec<f64>,
    pub mean: f64,
    pub largest: f64,
    smoothing: f32,
}

impl Heuristic for Saps {
    fn new(episode: &mut Episode) -> Self {
        let bases = base_weights(&episode.state);
        Self { weights: vec![1.0; bases.len()], bases, mean: 1.0, largest: 1.0, smoothing: SMOOTHING }
    }

    fn pick(&mut self, episode: &mut Episode) -> Option<Var> {
        let choice = steepest(episode).or_else(|| (episode.rng.f32() < WALK).then(|| episode.random_walk()));
        if choice.is_none() {
            self.scale(episode);
            if episode.rng.f32() < self.smoothing {
                self.smooth(&mut episode.state);
            }
        }
        choice
    }
}

impl Saps {
    /// Makes it the reactive RSAPS, which smooths less when it stagnates and more when it improves.
    pub fn react(&mut self, trend: Trend) {
        self.smoothing = match trend {
            Trend::Improving => self.smoothing + 0.2 * (1.0 - self.smoothing),
            Trend::Stagnating => 0.1 * self.smoothing,
        };
    }

    fn scale(&mut self, episode: &mut Episode) {
        for place in 0..episode.pressing().len() {
            let constraint = episode.pressing()[place] as usize;
            let rise = (SCALING - 1.0) * self.weights[constraint];
            self.add(&mut episode.state, constraint, rise);
            self.mean += rise / self.weights.len() as f64;
            self.largest = self.largest.max(self.weights[constraint]);
        }
        if self.mean > SHRINKAGE * SHRINKAGE {
            episode.state.rescale(1.0 / SHRINKAGE);
            let all = self.weights.iter_mut().chain([&mut self.mean, &mut self.largest]);
            all.for_each(|weight| *weight /= SHRINKAGE);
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
