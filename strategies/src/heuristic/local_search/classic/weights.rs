//! Dynamic clause weights, as multiples of the base weights.

use posse_engine::flip::{FlipState, Pool};
use posse_problem::Var;

use super::DRAWS;
use crate::heuristic::local_search::episode::Episode;
use crate::heuristic::local_search::pick::BestFlip;

/// The base weight of each constraint. `state` must have the objective weight that [`super::walk`] set.
pub fn base_weights(state: &FlipState) -> Vec<f64> {
    let base_weight = |&cost: &f64| if cost == 0.0 { 1.0 } else { cost * state.objective_weight() };
    state.formula().costs().iter().map(base_weight).collect()
}

/// The best improving flip. Ties are broken at random.
pub fn steepest(episode: &mut Episode) -> Option<Var> {
    let (mut best, objective_weight, mut tie_breaker) =
        (BestFlip::NONE, episode.state.objective_weight(), episode.rng.fork());
    episode.state.sample(Pool::Improving, DRAWS, &mut episode.rng, |var, gain, _| {
        best.consider(var, gain.score(objective_weight), tie_breaker.u64(..));
    });
    best.var
}

/// Clause weights that increase and decrease in steps of one.
pub struct AdditiveWeights {
    bases: Vec<f64>,
    /// Each weight minus one.
    excess: Vec<u64>,
    /// The constraints whose weights are above one.
    raised: Vec<usize>,
    increases: u64,
}

impl AdditiveWeights {
    pub fn new(state: &FlipState) -> Self {
        let bases = base_weights(state);
        Self { excess: vec![0; bases.len()], bases, raised: Vec::new(), increases: 0 }
    }

    /// How many weights are above one.
    pub fn raised(&self) -> usize {
        self.raised.len()
    }

    /// How often it has raised weights since it last lowered them.
    pub fn increases(&self) -> u64 {
        self.increases
    }

    /// Adds one to the weight of each constraint in [`Episode::to_repair`].
    pub fn raise(&mut self, episode: &mut Episode) {
        self.increases += 1;
        for index in 0..episode.to_repair().len() {
            let constraint = episode.to_repair()[index] as usize;
            if self.excess[constraint] == 0 {
                self.raised.push(constraint);
            }
            self.excess[constraint] += 1;
            episode.state.add_penalty(constraint, self.bases[constraint]);
        }
    }

    /// Takes one off each raised weight.
    pub fn lower(&mut self, state: &mut FlipState) {
        self.increases = 0;
        self.raised.retain(|&constraint| {
            state.add_penalty(constraint, -self.bases[constraint]);
            self.excess[constraint] -= 1;
            self.excess[constraint] > 0
        });
    }
}
