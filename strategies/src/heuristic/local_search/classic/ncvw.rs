//! NCVW (Wei, Li and Zhang), with its settings for random problems: noise, clause weighting and variable
//! weighting.
//!
//! It uses VW while the variable weights are uneven. Otherwise it uses RSAPS if the clause weights are small
//! or uneven, and else adaptG2WSAT+. Here all three see the clause weights, since they share one set of
//! scores.

use super::g2wsat::AdaptG2Wsat;
use super::make_flip;
use super::saps::Saps;
use super::vw::Vw;
use crate::Flow;
use crate::heuristic::local_search::episode::Episode;

/// The ratios of the largest weight to the mean that count as uneven.
const UNEVEN_VARIABLES: f64 = 1.0122;
const UNEVEN_CLAUSES: f64 = 2.75;
/// Clause weights count as small up to this mean.
const SMALL_MEAN: f64 = 15.0;

pub fn walk(episode: &mut Episode) -> Flow {
    let (mut g2wsat, mut vw) = (AdaptG2Wsat::new(&episode.state), Vw::new(episode));
    let mut saps = Saps::new(&episode.state);
    loop {
        let pick = |episode: &mut Episode| {
            vw.pick_if_uneven(episode, UNEVEN_VARIABLES, g2wsat.noise.level).or_else(|| {
                let is_small_or_uneven =
                    saps.mean <= SMALL_MEAN || saps.largest >= UNEVEN_CLAUSES * saps.mean;
                if is_small_or_uneven { saps.pick(episode) } else { g2wsat.pick(episode) }
            })
        };
        let Some(var) = make_flip(episode, pick)? else { return Ok(()) };
        if let Some(trend) = g2wsat.on_flip(episode, var) {
            saps.adapt_smoothing(trend);
        }
        vw.weights.on_flip(episode, var);
    }
}
