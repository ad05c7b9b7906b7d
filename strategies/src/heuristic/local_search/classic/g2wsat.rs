//! adaptG2WSAT (Li, Wei and Zhang, after Li and Huang), in its later form adaptG2WSAT+.
//!
//! An improving flip is *promising* unless it improves only because it undoes the variable's own last flip.
//! The rule flips the least recently flipped promising variable. If there is none, it makes a step of
//! adaptive Novelty+.

use posse_engine::flip::{FlipState, Pool};
use posse_problem::Var;

use super::noise::{Noise, Trend};
use super::novelty::novelty_plus;
use super::{DRAWS, make_flip};
use crate::Flow;
use crate::heuristic::local_search::episode::Episode;

pub fn walk(episode: &mut Episode) -> Flow {
    let mut g2wsat = AdaptG2Wsat::new(&episode.state);
    while let Some(var) = make_flip(episode, |episode| g2wsat.pick(episode))? {
        g2wsat.on_flip(episode, var);
    }
    Ok(())
}

pub struct AdaptG2Wsat {
    pub promising: Promising,
    pub noise: Noise,
}

impl AdaptG2Wsat {
    pub fn new(state: &FlipState) -> Self {
        Self { promising: Promising::new(state), noise: Noise::for_g2wsat(state) }
    }

    pub fn pick(&self, episode: &mut Episode) -> Option<Var> {
        let noise = self.noise.level;
        self.promising.oldest(episode).or_else(|| novelty_plus(episode, noise, noise / 10.0))
    }

    /// Records a flip of `var`. Returns why that changed the noise, if it did.
    pub fn on_flip(&mut self, episode: &mut Episode, var: Var) -> Option<Trend> {
        self.promising.on_flip(episode, var);
        self.noise.adapt(&episode.state)
    }
}

/// The promising variables. It stores the few improving variables that are not promising: those that have
/// been improving ever since they were flipped.
pub struct Promising {
    excluded: Vec<Var>,
    is_excluded: Vec<bool>,
}

impl Promising {
    pub fn new(state: &FlipState) -> Self {
        Self { excluded: Vec::new(), is_excluded: vec![false; state.formula().vars()] }
    }

    /// The least recently flipped promising variable.
    pub fn oldest(&self, episode: &mut Episode) -> Option<Var> {
        self.choose(episode, |_| 0.0)
    }

    /// The promising variable with the highest score. Ties go to the least recently flipped.
    pub fn best(&self, episode: &mut Episode) -> Option<Var> {
        self.choose(episode, |score| score)
    }

    fn choose(&self, episode: &mut Episode, rank: impl Fn(f64) -> f64) -> Option<Var> {
        let objective_weight = episode.state.objective_weight();
        episode.best_sampled(Pool::Improving, DRAWS, |var, gain, _| {
            (!self.is_excluded[var.index()]).then(|| rank(gain.score(objective_weight)))
        })
    }

    pub fn on_flip(&mut self, episode: &mut Episode, flipped: Var) {
        if !std::mem::replace(&mut self.is_excluded[flipped.index()], true) {
            self.excluded.push(flipped);
        }
        episode.count(self.excluded.len());
        self.excluded.retain(|&var| {
            self.is_excluded[var.index()] = episode.state.score(var) > 0.0;
            self.is_excluded[var.index()]
        });
    }
}
