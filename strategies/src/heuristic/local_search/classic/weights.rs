//! Dynamic clause weights, as multiples of the base weights.

use posse_engine::flip::{FlipState, Pool};
use posse_problem::Var;

use super::DRAWS;
use crate::heuristic::local_search::episode::Episode;
use crate::heuristic::local_search::pick::Best;

/// The base weight of each constraint, in a state whose weights are still those.
pub fn base_weights(state: &FlipState) -> Vec<f64> {
    state.formula().costs().iter().map(|&cost| if cost == 0.0 { 1.0 } else { cost * state.price() }).collect()
}

/// The best improving flip, and of equals a random one.
pub fn steepest(episode: &mut Episode) -> Option<Var> {
    let (mut best, price, mut lots) = (Best::NONE, episode.state.price(), episode.rng.fork());
    episode.state.sample(Pool::Improving, DRAWS, &mut episode.rng, |var, gain, _| {
        best.consider(var, gain.score(price), lots.u64(..));
    });
    best.var
}

/// Weights that rise and fall by one.
pub struct Additive {
    bases: Vec<f64>,
    /// Each weight less one.
    excess: Vec<u64>,
    raised: Vec<usize>,
}

impl Additive {
    pub fn new(state: &FlipState) -> Self {
        Self {
            bases: base_weights(state),
            excess: vec![0; state.formula().constraints()],
            raised: Vec::new(),
        }
    }

    /// How many weights are above one.
    pub fn raised(&self) -> usize {
        self.raised.len()
    }

    /// Adds one to the weight of each false clause.
    pub fn raise(&mut self, episode: &mut Episode) {
        for place in 0..episode.pressing().len() {
            let constraint = episode.pressing()[place] as usize;
            if self.excess[constraint] == 0 {
                self.raised.push(constraint);
            }
            self.excess[constraint] += 1;
            episode.state.add_penalty(constraint, self.bases[constraint]);
        }
    }

    /// Takes one off each raised weight.
    pub fn lower(&mut self, state: &mut FlipState) {
        self.raised.retain(|&constraint| {
            state.add_penalty(constraint, -self.bases[constraint]);
            self.excess[constraint] -= 1;
            self.excess[constraint] > 0
        });
    }
}
