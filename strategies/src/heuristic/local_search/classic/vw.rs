//! VW, a random walk with continuously smoothed variable weights (Prestwich).
//!
//! It is WalkSAT with a handicap for the variables that have been flipped often and lately.

use posse_problem::Var;

use super::Heuristic;
use super::walksat::least_breaking;
use super::weights::base_weights;
use crate::heuristic::local_search::episode::Episode;

const NOISE: f32 = 0.05;
/// No smoothing suits all problems, so each episode draws one of these.
const SMOOTHINGS: [f64; 3] = [0.1, 0.01, 0.001];
/// How many typical broken clauses a unit of variable weight counts for.
const HANDICAP: f64 = 0.01;

pub struct Vw {
    pub weights: VariableWeights,
    handicap: f64,
}

impl Heuristic for Vw {
    fn new(episode: &mut Episode) -> Self {
        let bases = base_weights(&episode.state);
        let typical = bases.iter().sum::<f64>() / bases.len().max(1) as f64;
        let smoothing = SMOOTHINGS[episode.rng.usize(..SMOOTHINGS.len())];
        Self { weights: VariableWeights::new(episode, smoothing), handicap: HANDICAP * typical }
    }

    fn pick(&mut self, episode: &mut Episode) -> Option<Var> {
        self.step(episode, NOISE)
    }

    fn follow(&mut self, episode: &mut Episode, var: Var) {
        self.weights.follow(episode, var);
    }
}

impl Vw {
    pub fn step(&self, episode: &mut Episode, noise: f32) -> Option<Var> {
        least_breaking(episode, noise, |var| self.handicap * self.weights.each[var.index()])
    }
}

/// For each variable a blend of how often it was flipped (at smoothing 0) and when it last was (at 1).
pub struct VariableWeights {
    each: Vec<f64>,
    smoothing: f64,
    /// The number of variables that can be flipped.
    count: f64,
    total: f64,
    largest: f64,
}

impl VariableWeights {
    pub fn new(episode: &Episode, smoothing: f64) -> Self {
        let formula = episode.state.formula();
        let count = formula.mentioned().count() as f64;
        Self { each: vec![0.0; formula.vars()], smoothing, count, total: 0.0, largest: 0.0 }
    }

    pub fn follow(&mut self, episode: &Episode, var: Var) {
        let weight = &mut self.each[var.index()];
        let rise = 1.0 + self.smoothing * (episode.state.flips() as f64 - *weight - 1.0);
        *weight += rise;
        self.total += rise;
        self.largest = self.largest.max(*weight);
    }

    /// Whether the largest is more than `ratio` times the mean: the sign of a walk that stays in one corner.
    pub fn are_uneven(&self, ratio: f64) -> bool {
        self.largest * self.count > ratio * self.total
    }
}
