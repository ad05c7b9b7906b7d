//! Tabu search from model to model, by swaps.
//!
//! A move makes the cost-reducing flip that breaks least, and repairs what that broke. Every variable that it
//! flipped is then tabu. On cliques and independent sets these moves are the additions and plateau swaps of
//! Pullan and Hoos, or of Jin and Hao. Now and then the search is perturbed by a random cost-reducing flip,
//! whatever that breaks.

use posse_engine::flip::Pool;
use posse_problem::Var;

use super::episode::Episode;
use super::pick::{BestFlip, cost_reducing_draws};
use super::{chain, weighting};
use crate::Flow;

/// A move that needs more repairs than this is undone.
const MAX_REPAIRS: usize = 100;
/// For how many moves a flipped variable is tabu.
const TENURE: std::ops::Range<u64> = 2..12;
/// The mean number of moves between perturbations. Each episode draws one of these.
const PERTURBATION_PERIODS: [u32; 3] = [200, 1000, 5000];

pub fn walk(episode: &mut Episode) -> Flow {
    if !weighting::find_model(episode)? {
        return Ok(());
    }
    let draws = cost_reducing_draws(episode.state.formula());
    let perturbation_period = PERTURBATION_PERIODS[episode.rng.usize(..PERTURBATION_PERIODS.len())];
    let mut tabu_until = vec![0; episode.state.formula().vars()];
    let (mut flips, mut moves) = (Vec::new(), 0);
    while episode.should_continue(0)? {
        moves += 1;
        let mut best = BestFlip::NONE;
        if episode.rng.u32(..perturbation_period) > 0 {
            episode.state.sample(Pool::CostReducing, draws, &mut episode.rng, |var, gain, flipped_at| {
                // Most candidates fail the first test, which avoids a division.
                if gain.penalty >= best.score() * gain.cost && tabu_until[var.index()] <= moves {
                    best.consider(var, gain.penalty / gain.cost, flipped_at);
                }
            });
        }
        let first = best.var.unwrap_or_else(|| episode.random_walk());
        make_move(episode, first, &mut flips)?;
        for var in &flips {
            tabu_until[var.index()] = moves + episode.rng.u64(TENURE);
        }
    }
    Ok(())
}

/// Flips `first` and then repairs until it reaches a model. If that fails, it undoes the flips. Either way,
/// `flips` lists the variables that it tried.
fn make_move(episode: &mut Episode, first: Var, flips: &mut Vec<Var>) -> Flow {
    let began = episode.state.flips();
    let mut next = Some(first);
    flips.clear();
    while let Some(var) = next
        && flips.len() <= MAX_REPAIRS
    {
        episode.flip(var);
        episode.should_continue(0)?;
        flips.push(var);
        if episode.is_at_model() {
            return Ok(());
        }
        next = chain::next_in_chain(episode, began);
    }
    chain::undo(episode, flips)
}
