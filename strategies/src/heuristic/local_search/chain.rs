//! Annealing from model to model, by chains of flips.
//!
//! Where hard constraints tie variables together, no single flip leads to another model. A move here is a
//! flip that saves cost, the repairs that it makes necessary, and the savings that those set free: an
//! ejection chain, after Glover. It stays or is undone as a whole.

use posse_engine::flip::{Gain, Pool};
use posse_problem::Var;

use super::episode::Episode;
use super::pick::{Best, repairs};
use super::thermostat::Thermostat;
use super::weighting;
use crate::Flow;

/// One chain in eight may be long, and the others stop at an eighth of this.
const LONGEST: usize = 200;

pub fn walk(episode: &mut Episode) -> Flow {
    if !weighting::find_model(episode)? {
        return Ok(());
    }
    // With penalties above all costs, the score puts feasibility first.
    let total: f64 = episode.state.formula().costs().iter().sum();
    episode.state.rescale(total.max(1.0).log2().ceil().exp2());
    episode.state.set_price(1.0);
    let (mut chain, mut thermostat) = (Vec::new(), Thermostat::default());
    while episode.goes_on(0)? {
        let before = episode.state.cost();
        build(episode, &mut chain)?;
        let loss = episode.state.cost() - before;
        if !(episode.is_at_model() && (loss <= 0.0 || thermostat.accepts(loss, episode))) {
            undo(episode, &chain)?;
        }
    }
    Ok(())
}

/// Takes back the flips of `chain`.
pub fn undo(episode: &mut Episode, chain: &[Var]) -> Flow {
    for &var in chain.iter().rev() {
        episode.flip(var);
        episode.goes_on(0)?;
    }
    Ok(())
}

/// Makes a chain of flips from a model, no variable twice.
fn build(episode: &mut Episode, chain: &mut Vec<Var>) -> Flow {
    let began = episode.state.flips();
    let limit = if episode.rng.u8(..8) == 0 { LONGEST } else { LONGEST / 8 };
    let mut next = Some(episode.random_walk());
    chain.clear();
    while let Some(var) = next
        && chain.len() < limit
        && episode.goes_on(0)?
    {
        episode.flip(var);
        chain.push(var);
        next = successor(episode, began);
    }
    Ok(())
}

/// The best repair of the latest violation, or else the best saving, among variables not flipped `since`.
pub fn successor(episode: &mut Episode, since: u64) -> Option<Var> {
    let mut best = Best::NONE;
    let mut consider = |var, gain: Gain, flipped_at| {
        if flipped_at <= since {
            best.consider(var, gain.score(1.0), flipped_at);
        }
    };
    let Episode { state, rng, .. } = episode;
    match state.violated_hard().last() {
        Some(&hard) => {
            repairs(state, hard as usize)
                .for_each(|var| consider(var, state.gain(var), state.flipped_at(var)));
        }
        None => state.sample(Pool::Improving, 16, rng, consider),
    }
    best.var
}
