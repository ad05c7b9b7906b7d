//! PAWS, the pure additive weighting scheme (Thornton, Pham, Bain and Ferreira).
//!
//! It makes the best improving flip. At a local minimum it sometimes makes a flat move, which leaves the
//! score unchanged, and otherwise adds one to the weights of the violated clauses. After a fixed number of
//! increases, all raised weights decrease by one.

use posse_problem::Var;

use super::FlipRule;
use super::weights::{AdditiveWeights, steepest};
use crate::heuristic::local_search::episode::Episode;
use crate::heuristic::local_search::pick::{BestFlip, repairs};

const INCREASES_PER_DECREASE: u64 = 10;
/// The probability of looking for a flat move at a local minimum.
const FLAT_PROBABILITY: f32 = 0.15;
/// A flat move is sought in at most this many violated clauses.
const FLAT_DRAWS: usize = 16;

pub struct Paws {
    weights: AdditiveWeights,
    increases: u64,
}

impl FlipRule for Paws {
    fn new(episode: &mut Episode) -> Self {
        Self { weights: AdditiveWeights::new(&episode.state), increases: 0 }
    }

    fn pick(&mut self, episode: &mut Episode) -> Option<Var> {
        let choice = downhill_or_flat(episode);
        if choice.is_none() {
            self.weights.raise(episode);
            self.increases += 1;
            if self.increases.is_multiple_of(INCREASES_PER_DECREASE) {
                self.weights.lower(&mut episode.state);
            }
        }
        choice
    }
}

/// PAWS's flip, unless it is time to raise weights.
pub fn downhill_or_flat(episode: &mut Episode) -> Option<Var> {
    steepest(episode).or_else(|| if episode.rng.f32() < FLAT_PROBABILITY { flat(episode) } else { None })
}

fn flat(episode: &mut Episode) -> Option<Var> {
    let mut any = BestFlip::NONE;
    for _ in 0..episode.to_repair().len().min(FLAT_DRAWS) {
        let constraint = episode.violated_constraint();
        episode.count(episode.state.formula().lits(constraint).len());
        for var in repairs(&episode.state, constraint).filter(|&var| episode.state.score(var) == 0.0) {
            any.consider(var, 0.0, episode.rng.u64(..));
        }
    }
    any.var
}
