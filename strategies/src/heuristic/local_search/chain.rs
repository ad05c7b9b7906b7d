//! Simulated annealing from model to model, by ejection chains (Glover).
//!
//! Where hard constraints link the variables, no single flip leads to another model. So a move is a chain: a
//! flip that lowers the cost, the repairs that it makes necessary, and the improving flips that those allow.
//! The chain is accepted or undone as a whole.

use posse_problem::Var;

use super::episode::Episode;
use super::pick::best_repair;
use super::temperature::AdaptiveTemperature;
use super::weighting;
use crate::Flow;

/// One chain in eight may have this many flips. The others stop at an eighth of this.
const MAX_LENGTH: usize = 200;

pub fn walk(episode: &mut Episode) -> Flow {
    if !weighting::find_model(episode)? {
        return Ok(());
    }
    // With each penalty at least as large as the total cost, the score puts feasibility first.
    let total: f64 = episode.state.formula().costs().iter().sum();
    episode.state.rescale(total.max(1.0).log2().ceil().exp2());
    episode.state.set_objective_weight(1.0);
    let (mut chain, mut temperature) = (Vec::new(), AdaptiveTemperature::default());
    while episode.should_continue(0)? {
        let before = episode.state.cost();
        make_chain(episode, &mut chain)?;
        let loss = episode.state.cost() - before;
        if !(episode.is_at_model() && (loss <= 0.0 || temperature.accepts(loss, episode))) {
            undo(episode, &chain)?;
        }
    }
    Ok(())
}

/// Takes back the flips of `chain`.
pub fn undo(episode: &mut Episode, chain: &[Var]) -> Flow {
    for &var in chain.iter().rev() {
        episode.flip(var);
        episode.should_continue(0)?;
    }
    Ok(())
}

/// Makes a chain of flips from a model, in which no variable flips twice.
fn make_chain(episode: &mut Episode, chain: &mut Vec<Var>) -> Flow {
    let began = episode.state.flips();
    let limit = if episode.rng.u8(..8) == 0 { MAX_LENGTH } else { MAX_LENGTH / 8 };
    let mut next = Some(episode.random_walk());
    chain.clear();
    while let Some(var) = next
        && chain.len() < limit
        && episode.should_continue(0)?
    {
        episode.flip(var);
        chain.push(var);
        next = next_in_chain(episode, began);
    }
    Ok(())
}

/// The best flip that repairs the last listed violated hard constraint, or at a model an improving flip.
/// Variables flipped after flip number `since` are excluded.
pub fn next_in_chain(episode: &mut Episode, since: u64) -> Option<Var> {
    let state = &episode.state;
    let Some(&hard) = state.violated_hard().last() else { return episode.best_improving(16, since) };
    let is_allowed = |var| state.flipped_at(var) <= since;
    best_repair(state, hard as usize, |var| is_allowed(var).then(|| state.gain(var).score(1.0)))
}
