//! Tabu search from model to model, by swaps.
//!
//! A move takes the saving that breaks least and repairs what it broke, and all that it flipped is then tabu.
//! On cliques and independent sets these are the additions and plateau swaps of Pullan and Hoos, or of Jin
//! and Hao. Now and then a kick forces a random saving, whatever that breaks.

use posse_engine::flip::Pool;
use posse_problem::Var;

use super::episode::Episode;
use super::pick::{Best, saving_draws};
use super::{chain, weighting};
use crate::Flow;

/// A move that needs more repairs than this is undone.
const MOST_REPAIRS: usize = 100;
/// For how many moves a flipped variable is tabu.
const TENURE: std::ops::Range<u64> = 2..12;
/// The mean number of moves between kicks. Each episode draws one.
const KICK_PERIODS: [u32; 3] = [200, 1000, 5000];

pub fn walk(episode: &mut Episode) -> Flow {
    if !weighting::find_model(episode)? {
        return Ok(());
    }
    let draws = saving_draws(episode.state.formula());
    let kick_period = KICK_PERIODS[episode.rng.usize(..KICK_PERIODS.len())];
    let mut free_at = vec![0; episode.state.formula().vars()];
    let (mut flips, mut moves) = (Vec::new(), 0);
    while episode.goes_on(0)? {
        moves += 1;
        let mut best = Best::NONE;
        if episode.rng.u32(..kick_period) > 0 {
            episode.state.sample(Pool::Saving, draws, &mut episode.rng, |var, gain, flipped_at| {
                // Most fail the first test, which spares them a division.
                if gain.penalty >= best.merit() * gain.cost && free_at[var.index()] <= moves {
                    best.consider(var, gain.penalty / gain.cost, flipped_at);
                }
            });
        }
        let first = best.var.unwrap_or_else(|| episode.random_walk());
        make_move(episode, first, &mut flips)?;
        for var in &flips {
            free_at[var.index()] = moves + episode.rng.u64(TENURE);
        }
    }
    Ok(())
}

/// Flips `first` and the repairs that lead back to a model, or else nothing. Lists in `flips` those tried.
fn make_move(episode: &mut Episode, first: Var, flips: &mut Vec<Var>) -> Flow {
    let began = episode.state.flips();
    let mut next = Some(first);
    flips.clear();
    while let Some(var) = next
        && flips.len() <= MOST_REPAIRS
    {
        episode.flip(var);
        episode.goes_on(0)?;
        flips.push(var);
        if episode.is_at_model() {
            return Ok(());
        }
        next = chain::successor(episode, began);
    }
    chain::undo(episode, flips)
}
