//! VW, a random walk with continuously smoothed variable weights (Prestwich).
//!
//! It is WalkSAT with a penalty on variables that have been flipped often and recently.

use posse_problem::Var;

use super::make_flip;
use super::walksat::least_breaking;
use super::weights::base_weights;
use crate::Flow;
use crate::heuristic::local_search::episode::Episode;

const NOISE: f32 = 0.05;
/// No smoothing suits all problems, so each episode draws one of these.
const SMOOTHINGS: [f64; 3] = [0.1, 0.01, 0.001];
/// A unit of variable weight counts as much as breaking this many clauses of mean weight.
const VAR_PENALTY: f64 = 0.01;

pub fn walk(episode: &mut Episode) -> Flow {
    let mut vw = Vw::new(episode);
    while let Some(var) = make_flip(episode, |episode| vw.pick(episode, NOISE))? {
        vw.weights.on_flip(episode, var);
    }
    Ok(())
}

pub struct Vw {
    pub weights: VariableWeights,
    var_penalty: f64,
}

impl Vw {
    pub fn new(episode: &mut Episode) -> Self {
        let bases = base_weights(&episode.state);
        let typical = bases.iter().sum::<f64>() / bases.len().max(1) as f64;
        let smoothing = SMOOTHINGS[episode.rng.usize(..SMOOTHINGS.len())];
        Self { weights: VariableWeights::new(episode, smoothing), var_penalty: VAR_PENALTY * typical }
    }

    /// VW's flip, if the largest variable weight is more than `ratio` times the mean.
    pub fn pick_if_uneven(&self, episode: &mut Episode, ratio: f64, noise: f32) -> Option<Var> {
        if self.weights.are_uneven(ratio) { self.pick(episode, noise) } else { None }
    }

    fn pick(&self, episode: &mut Episode, noise: f32) -> Option<Var> {
        least_breaking(episode, noise, |var| self.var_penalty * self.weights.by_var[var.index()])
    }
}

/// For each variable, a blend of its number of flips (at smoothing 0) and its last flip's time (at 1).
pub struct VariableWeights {
    by_var: Vec<f64>,
    smoothing: f64,
    /// The number of variables that can be flipped.
    count: f64,
    total: f64,
    largest: f64,
}

impl VariableWeights {
    pub fn new(episode: &Episode, smoothing: f64) -> Self {
        let formula = episode.state.formula();
        let count = formula.occurring_vars().count() as f64;
        Self { by_var: vec![0.0; formula.vars()], smoothing, count, total: 0.0, largest: 0.0 }
    }

    pub fn on_flip(&mut self, episode: &Episode, var: Var) {
        let weight = &mut self.by_var[var.index()];
        let increase = 1.0 + self.smoothing * (episode.state.flips() as f64 - *weight - 1.0);
        *weight += increase;
        self.total += increase;
        self.largest = self.largest.max(*weight);
    }

    /// Whether the largest weight is more than `ratio` times the mean, which shows that the walk keeps
    /// flipping the same few variables.
    pub fn are_uneven(&self, ratio: f64) -> bool {
        self.largest * self.count > ratio * self.total
    }
}
