//! adaptG2WSAT (Li, Wei and Zhang, after Li and Huang), in its later form adaptG2WSAT+.
//!
//! An improving flip is *promising* unless it improves only because it undoes the variable's own last flip.
//! The rule takes the oldest promising flip, and without one a step of adaptive Novelty+.

use posse_engine::flip::{FlipState, Pool};
use posse_problem::Var;

use super::noise::{Noise, Trend};
use super::novelty::novelty_plus;
use super::{DRAWS, Heuristic, score};
use crate::heuristic::local_search::episode::Episode;
use crate::heuristic::local_search::pick::Best;

pub struct AdaptG2Wsat {
    pub promising: Promising,
    pub noise: Noise,
    /// What the last flip did to the noise.
    pub trend: Option<Trend>,
}

impl Heuristic for AdaptG2Wsat {
    fn new(episode: &mut Episode) -> Self {
        Self {
            promising: Promising::new(&episode.state),
            noise: Noise::for_g2wsat(&episode.state),
            trend: None,
        }
    }

    fn pick(&mut self, episode: &mut Episode) -> Option<Var> {
        let noise = self.noise.level;
        self.promising.oldest(episode).or_else(|| novelty_plus(episode, noise, noise / 10.0))
    }

    fn follow(&mut self, episode: &mut Episode, var: Var) {
        self.promising.follow(episode, var);
        self.trend = self.noise.adapt(&episode.state);
    }
}

/// Knows the promising variables by the few that are not: those that have been improving ever since their
/// own flips.
pub struct Promising {
    barred: Vec<Var>,
    is_barred: Vec<bool>,
}

impl Promising {
    pub fn new(state: &FlipState) -> Self {
        Self { barred: Vec::new(), is_barred: vec![false; state.formula().vars()] }
    }

    pub fn oldest(&self, episode: &mut Episode) -> Option<Var> {
        self.choose(episode, |_| 0.0)
    }

    /// The one with the highest score, and of those the oldest.
    pub fn best(&self, episode: &mut Episode) -> Option<Var> {
        self.choose(episode, |score| score)
    }

    fn choose(&self, episode: &mut Episode, merit: impl Fn(f64) -> f64) -> Option<Var> {
        let (mut best, price) = (Best::NONE, episode.state.price());
        episode.state.sample(Pool::Improving, DRAWS, &mut episode.rng, |var, gain, flipped_at| {
            if !self.is_barred[var.index()] {
                best.consider(var, merit(gain.score(price)), flipped_at);
            }
        });
        best.var
    }

    pub fn follow(&mut self, episode: &mut Episode, flipped: Var) {
        if !std::mem::replace(&mut self.is_barred[flipped.index()], true) {
            self.barred.push(flipped);
        }
        episode.count(self.barred.len());
        self.barred.retain(|&var| {
            self.is_barred[var.index()] = score(&episode.state, var) > 0.0;
            self.is_barred[var.index()]
        });
    }
}
