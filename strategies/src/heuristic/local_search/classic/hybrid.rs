//! Hybrid2 (Wei, Li and Zhang): VW while the variable weights are uneven, and otherwise adaptG2WSAT+.

use super::g2wsat::AdaptG2Wsat;
use super::make_flip;
use super::vw::Vw;
use crate::Flow;
use crate::heuristic::local_search::episode::Episode;

/// Variable weights count as uneven if the largest is more than this many times the mean.
const UNEVEN: f64 = 1.025;

pub fn walk(episode: &mut Episode) -> Flow {
    let (mut g2wsat, mut vw) = (AdaptG2Wsat::new(&episode.state), Vw::new(episode));
    loop {
        let pick = |episode: &mut Episode| {
            vw.pick_if_uneven(episode, UNEVEN, g2wsat.noise.level).or_else(|| g2wsat.pick(episode))
        };
        let Some(var) = make_flip(episode, pick)? else { return Ok(()) };
        g2wsat.on_flip(episode, var);
        vw.weights.on_flip(episode, var);
    }
}
