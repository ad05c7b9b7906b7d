//! WalkSAT (Selman, Kautz and Cohen): repair a random violated clause by the flip that breaks least.
//!
//! A flip that breaks nothing is always taken. Otherwise noise may choose a random one.

use posse_problem::Var;

use super::make_flip;
use crate::Flow;
use crate::heuristic::local_search::episode::Episode;
use crate::heuristic::local_search::pick::BestFlip;

const NOISE: f32 = 0.5;

pub fn walk(episode: &mut Episode) -> Flow {
    while make_flip(episode, |episode| least_breaking(episode, NOISE, |_| 0.0))?.is_some() {}
    Ok(())
}

/// One step of WalkSAT, in which `var_penalty` is added to each variable's break value.
pub fn least_breaking(episode: &mut Episode, noise: f32, var_penalty: impl Fn(Var) -> f64) -> Option<Var> {
    let constraint = episode.violated_constraint();
    let Episode { state, rng, .. } = episode;
    let (mut zero_break, mut best) = (BestFlip::NONE, BestFlip::NONE);
    for &lit in state.formula().lits(constraint) {
        if !state.values().holds(lit) {
            let broken = state.breakage(lit.var()).score(state.objective_weight());
            let candidates = if broken == 0.0 { &mut zero_break } else { &mut best };
            candidates.consider(lit.var(), -broken - var_penalty(lit.var()), rng.u64(..));
        }
    }
    zero_break.var.or_else(|| {
        if episode.rng.f32() < noise { Some(episode.random_repair(constraint)) } else { best.var }
    })
}
