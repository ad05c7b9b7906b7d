//! Choices that the walks have in common.

use posse_engine::flip::{FlipState, Formula, Pool};
use posse_problem::Var;

use super::episode::Episode;

/// The best variable so far. Of equals, it is the one that has rested longest.
pub struct Best {
    pub var: Option<Var>,
    merit: f64,
    flipped_at: u64,
}

impl Best {
    pub const NONE: Self = Self { var: None, merit: f64::NEG_INFINITY, flipped_at: u64::MAX };

    /// The merit to match.
    #[inline]
    pub fn merit(&self) -> f64 {
        self.merit
    }

    #[inline]
    pub fn consider(&mut self, var: Var, merit: f64, flipped_at: u64) {
        if merit >= self.merit && (merit > self.merit || flipped_at < self.flipped_at) {
            *self = Self { var: Some(var), merit, flipped_at };
        }
    }
}

/// The variables whose flips bring `constraint` nearer to holding. A violated one has some.
#[inline]
pub fn repairs<'s>(state: &'s FlipState, constraint: usize) -> impl Iterator<Item = Var> + 's {
    let lits = state.formula().lits(constraint);
    lits.iter().filter(|&&lit| !state.values().holds(lit)).map(|lit| lit.var())
}

/// The mean cost of a soft constraint, and at least 1.
pub fn mean_cost(formula: &Formula) -> f64 {
    let softs = formula.costs().iter().filter(|&&cost| cost > 0.0).count();
    (formula.costs().iter().sum::<f64>() / softs.max(1) as f64).max(1.0)
}

/// How many savings to choose from, if choosing a flip may take a few times as long as making it.
pub fn saving_draws(formula: &Formula) -> usize {
    (8 * formula.size() / formula.vars().max(1)).max(64)
}

/// The flip that adds the least penalty for the cost that it saves, other than undoing flip `spared`.
pub fn cheapest_saving(episode: &mut Episode, draws: usize, spared: u64) -> Option<Var> {
    let mut best = Best::NONE;
    episode.state.sample(Pool::Saving, draws, &mut episode.rng, |var, gain, flipped_at| {
        if flipped_at != spared {
            best.consider(var, gain.penalty / gain.cost, flipped_at);
        }
    });
    best.var
}

impl Episode<'_, '_> {
    /// A random one of the repairs of `constraint`, which is violated.
    pub fn random_repair(&mut self, constraint: usize) -> Var {
        let lits = self.state.formula().lits(constraint);
        loop {
            let lit = lits[self.rng.usize(..lits.len())];
            if !self.state.values().holds(lit) {
                return lit.var();
            }
        }
    }

    /// A random repair of a random violated constraint.
    pub fn random_walk(&mut self) -> Var {
        let constraint = self.violated_constraint();
        self.random_repair(constraint)
    }

    /// Adds `step` to the penalty of each violated hard constraint.
    #[inline]
    pub fn penalise_violations(&mut self, step: f64) {
        for place in 0..self.state.violated_hard().len() {
            self.state.add_penalty(self.state.violated_hard()[place] as usize, step);
        }
    }
}
