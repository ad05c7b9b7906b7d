//! Hybrid2 (Wei, Li and Zhang): VW while the variable weights are uneven, and otherwise adaptG2WSAT+.

use posse_problem::Var;

use super::FlipRule;
use super::g2wsat::AdaptG2Wsat;
use super::vw::Vw;
use crate::heuristic::local_search::episode::Episode;

/// Variable weights count as uneven if the largest is more than this many times the mean.
const UNEVEN: f64 = 1.025;

pub struct Hybrid2 {
    pub greedy: AdaptG2Wsat,
    vw: Vw,
}

impl FlipRule for Hybrid2 {
    fn new(episode: &mut Episode) -> Self {
        Self { greedy: AdaptG2Wsat::new(episode), vw: Vw::new(episode) }
    }

    fn pick(&mut self, episode: &mut Episode) -> Option<Var> {
        self.diversify(episode, UNEVEN).or_else(|| self.greedy.pick(episode))
    }

    fn on_flip(&mut self, episode: &mut Episode, var: Var) {
        self.greedy.on_flip(episode, var);
        self.vw.on_flip(episode, var);
    }
}

impl Hybrid2 {
    /// VW's flip, if the largest variable weight is more than `ratio` times the mean.
    pub fn diversify(&self, episode: &mut Episode, ratio: f64) -> Option<Var> {
        if self.vw.weights.are_uneven(ratio) { self.vw.step(episode, self.greedy.noise.level) } else { None }
    }
}
