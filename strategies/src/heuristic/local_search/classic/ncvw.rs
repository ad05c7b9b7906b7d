//! NCVW (Wei, Li and Zhang) as set for random problems: noise, clause weighting and variable weighting.
//!
//! Uneven variable weights call for VW. Otherwise, light or uneven clause weights call for RSAPS, and the
//! rest is adaptG2WSAT+. Here all three see the clause weights, since they share one set of scores.

use posse_problem::Var;

use super::Heuristic;
use super::hybrid::Hybrid2;
use super::saps::Saps;
use crate::heuristic::local_search::episode::Episode;

/// The ratios of the largest weight to the mean that count as uneven.
const UNEVEN_VARIABLES: f64 = 1.0122;
const UNEVEN_CLAUSES: f64 = 2.75;
/// Clause weights are light up to this mean.
const LIGHT: f64 = 15.0;

pub struct NcvwR {
    hybrid: Hybrid2,
    saps: Saps,
}

impl Heuristic for NcvwR {
    fn new(episode: &mut Episode) -> Self {
        Self { hybrid: Hybrid2::new(episode), saps: Saps::new(episode) }
    }

    fn pick(&mut self, episode: &mut Episode) -> Option<Var> {
        self.hybrid.diversify(episode, UNEVEN_VARIABLES).or_else(|| {
            if self.saps.mean <= LIGHT || self.saps.largest >= UNEVEN_CLAUSES * self.saps.mean {
                self.saps.pick(episode)
            } else {
                self.hybrid.greedy.pick(episode)
            }
        })
    }

    fn follow(&mut self, episode: &mut Episode, var: Var) {
        self.hybrid.follow(episode, var);
        if let Some(trend) = self.hybrid.greedy.trend {
            self.saps.react(trend);
        }
    }
}
