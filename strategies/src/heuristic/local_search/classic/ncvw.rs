//! NCVW (Wei, Li and Zhang), with its settings for random problems: noise, clause weighting and variable
//! weighting.
//!
//! It uses VW while the variable weights are uneven. Otherwise it uses RSAPS if the clause weights are small
//! or uneven, and else adaptG2WSAT+. Here all three see the clause weights, since they share one set of
//! scores.

use posse_problem::Var;

use super::FlipRule;
use super::hybrid::Hybrid2;
use super::saps::Saps;
use crate::heuristic::local_search::episode::Episode;

/// The ratios of the largest weight to the mean that count as uneven.
const UNEVEN_VARIABLES: f64 = 1.0122;
const UNEVEN_CLAUSES: f64 = 2.75;
/// Clause weights count as small up to this mean.
const SMALL_MEAN: f64 = 15.0;

pub struct NcvwR {
    hybrid: Hybrid2,
    saps: Saps,
}

impl FlipRule for NcvwR {
    fn new(episode: &mut Episode) -> Self {
        Self { hybrid: Hybrid2::new(episode), saps: Saps::new(episode) }
    }

    fn pick(&mut self, episode: &mut Episode) -> Option<Var> {
        self.hybrid.diversify(episode, UNEVEN_VARIABLES).or_else(|| {
            if self.saps.mean <= SMALL_MEAN || self.saps.largest >= UNEVEN_CLAUSES * self.saps.mean {
                self.saps.pick(episode)
            } else {
                self.hybrid.greedy.pick(episode)
            }
        })
    }

    fn on_flip(&mut self, episode: &mut Episode, var: Var) {
        self.hybrid.on_flip(episode, var);
        if let Some(trend) = self.hybrid.greedy.trend {
            self.saps.react(trend);
        }
    }
}
