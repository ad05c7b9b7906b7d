//! PAWS, the pure additive weighting scheme (Thornton, Pham, Bain and Ferreira).
//!
//! It descends steeply. At a local minimum it sometimes takes a flat move, and otherwise adds one to the
//! weights of the false clauses. Every so many rises, all raised weights fall by one.

use posse_problem::Var;

use super::weights::{Additive, steepest};
use super::{Heuristic, score};
use crate::heuristic::local_search::episode::Episode;
use crate::heuristic::local_search::pick::{Best, repairs};

const RISES_PER_FALL: u64 = 10;
/// The chance of a flat move, which is sought in at most so many false clauses.
const FLAT: f32 = 0.15;
const FLAT_DRAWS: usize = 16;

pub struct Paws {
    weights: Additive,
    rises: u64,
}

impl Heuristic for Paws {
    fn new(episode: &mut Episode) -> Self {
        Self { weights: Additive::new(&episode.state), rises: 0 }
    }

    fn pick(&mut self, episode: &mut Episode) -> Option<Var> {
        let choice = downhill_or_flat(episode);
        if choice.is_none() {
            self.weights.raise(episode);
            self.rises += 1;
            if self.rises.is_multiple_of(RISES_PER_FALL) {
                self.weights.lower(&mut episode.state);
            }
        }
        choice
    }
}

/// PAWS's flip, unless it is time to raise weights.
pub fn downhill_or_flat(episode: &mut Episode) -> Option<Var> {
    steepest(episode).or_else(|| if episode.rng.f32() < FLAT { flat(episode) } else { None })
}

fn flat(episode: &mut Episode) -> Option<Var> {
    let mut any = Best::NONE;
    for _ in 0..episode.pressing().len().min(FLAT_DRAWS) {
        let constraint = episode.violated_constraint();
        episode.count(episode.state.formula().lits(constraint).len());
        for var in repairs(&episode.state, constraint).filter(|&var| score(&episode.state, var) == 0.0) {
            any.consider(var, 0.0, episode.rng.u64(..));
        }
    }
    any.var
}
