//! WalkSAT (Selman, Kautz and Cohen): repair a random false clause by the flip that breaks least.
//!
//! A flip that breaks nothing is always taken. Otherwise noise may choose a random one.

use posse_problem::Var;

use super::Heuristic;
use crate::heuristic::local_search::episode::Episode;
use crate::heuristic::local_search::pick::Best;

const NOISE: f32 = 0.5;

pub struct WalkSat;

impl Heuristic for WalkSat {
    fn new(_: &mut Episode) -> Self {
        Self
    }

    fn pick(&mut self, episode: &mut Episode) -> Option<Var> {
        least_breaking(episode, NOISE, |_| 0.0)
    }
}

/// WalkSAT's step, in which a flip that breaks something also bears its variable's `handicap`.
pub fn least_breaking(episode: &mut Episode, noise: f32, handicap: impl Fn(Var) -> f64) -> Option<Var> {
    let constraint = episode.violated_constraint();
    let Episode { state, rng, .. } = episode;
    let (mut free, mut best) = (Best::NONE, Best::NONE);
    for &lit in state.formula().lits(constraint) {
        if !state.values().holds(lit) {
            let broken = state.breakage(lit.var()).score(state.price());
            let class = if broken == 0.0 { &mut free } else { &mut best };
            class.consider(lit.var(), -broken - handicap(lit.var()), rng.u64(..));
        }
    }
    free.var.or_else(|| {
        if episode.rng.f32() < noise { Some(episode.random_repair(constraint)) } else { best.var }
    })
}
