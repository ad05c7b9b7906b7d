//! PAWS, the pure additive weighting scheme (Thornton, Pham, Bain and Ferreira).
//!
//! It makes the best improving flip. At a local minimum it sometimes makes a flat move, which leaves the
//! score unchanged, and otherwise adds one to the weights of the violated clauses. After a fixed number of
//! increases, all raised weights decrease by one.

use posse_problem::Var;

use super::make_flip;
use super::weights::{AdditiveWeights, steepest};
use crate::Flow;
use crate::heuristic::local_search::episode::Episode;
use crate::heuristic::local_search::pick::{BestFlip, repairs};

const INCREASES_PER_DECREASE: u64 = 10;
/// The probability of looking for a flat move at a local minimum.
const FLAT_PROBABILITY: f32 = 0.15;
/// A flat move is sought in at most this many violated clauses.
const FLAT_DRAWS: usize = 16;

pub fn walk(episode: &mut Episode) -> Flow {
    let mut weights = AdditiveWeights::new(&episode.state);
    let mut pick = |episode: &mut Episode| {
        let choice = pick_or_raise(episode, &mut weights);
        if weights.increases() == INCREASES_PER_DECREASE {
            weights.lower(&mut episode.state);
        }
        choice
    };
    while make_flip(episode, &mut pick)?.is_some() {}
    Ok(())
}

/// An improving or a flat flip. If it finds neither, it raises `weights`.
pub fn pick_or_raise(episode: &mut Episode, weights: &mut AdditiveWeights) -> Option<Var> {
    let choice = steepest(episode).or_else(|| flat(episode));
    if choice.is_none() {
        weights.raise(episode);
    }
    choice
}

fn flat(episode: &mut Episode) -> Option<Var> {
    if episode.rng.f32() >= FLAT_PROBABILITY {
        return None;
    }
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
