//! Ways to choose a flip that several walks use.

use posse_engine::flip::{FlipState, Formula, Gain, Pool};
use posse_problem::Var;

use super::episode::Episode;

/// The best candidate so far. Ties go to the least recently flipped variable.
pub struct BestFlip {
    pub var: Option<Var>,
    score: f64,
    flipped_at: u64,
}

impl BestFlip {
    pub const NONE: Self = Self { var: None, score: f64::NEG_INFINITY, flipped_at: u64::MAX };

    /// The score of the best candidate so far.
    #[inline]
    pub fn score(&self) -> f64 {
        self.score
    }

    #[inline]
    pub fn consider(&mut self, var: Var, score: f64, flipped_at: u64) {
        if score >= self.score && (score > self.score || flipped_at < self.flipped_at) {
            *self = Self { var: Some(var), score, flipped_at };
        }
    }
}

/// The variables of the false literals of `constraint`. A violated constraint has at least one.
#[inline]
pub fn repairs<'s>(state: &'s FlipState, constraint: usize) -> impl Iterator<Item = Var> + 's {
    let lits = state.formula().lits(constraint);
    lits.iter().filter(|&&lit| !state.values().holds(lit)).map(|lit| lit.var())
}

/// The repair of `constraint` with the highest `score`, among those that have one.
#[inline]
pub fn best_repair(state: &FlipState, constraint: usize, score: impl Fn(Var) -> Option<f64>) -> Option<Var> {
    let mut best = BestFlip::NONE;
    for var in repairs(state, constraint) {
        if let Some(score) = score(var) {
            best.consider(var, score, state.flipped_at(var));
        }
    }
    best.var
}

/// The highest cost of a soft constraint, and at least 1.
pub fn max_cost(formula: &Formula) -> f64 {
    formula.costs().iter().copied().fold(1.0, f64::max)
}

/// The mean cost of a soft constraint, and at least 1.
pub fn mean_cost(formula: &Formula) -> f64 {
    let softs = formula.costs().iter().filter(|&&cost| cost > 0.0).count();
    (formula.costs().iter().sum::<f64>() / softs.max(1) as f64).max(1.0)
}

/// How many cost-reducing flips to sample, so that choosing a flip takes at most a few times as long as
/// making it.
pub fn cost_reducing_draws(formula: &Formula) -> usize {
    (8 * formula.size() / formula.vars().max(1)).max(64)
}

impl Episode<'_, '_> {
    /// The best of `draws` flips from `pool`, among those to which `score` gives a value. That takes the
    /// variable, its gain and the number of its last flip.
    #[inline]
    pub fn best_sampled(
        &mut self,
        pool: Pool,
        draws: usize,
        score: impl Fn(Var, Gain, u64) -> Option<f64>,
    ) -> Option<Var> {
        let mut best = BestFlip::NONE;
        self.state.sample(pool, draws, &mut self.rng, |var, gain, flipped_at| {
            if let Some(score) = score(var, gain, flipped_at) {
                best.consider(var, score, flipped_at);
            }
        });
        best.var
    }

    /// The best of `draws` improving flips. Variables flipped after flip number `since` are excluded.
    #[inline]
    pub fn best_improving(&mut self, draws: usize, since: u64) -> Option<Var> {
        let objective_weight = self.state.objective_weight();
        self.best_sampled(Pool::Improving, draws, |_, gain, flipped_at| {
            (flipped_at <= since).then(|| gain.score(objective_weight))
        })
    }

    /// Of `draws` cost-reducing flips, the one that adds the least penalty per unit of cost saved. It never
    /// undoes flip number `excluded_flip`.
    pub fn best_cost_reducing(&mut self, draws: usize, excluded_flip: u64) -> Option<Var> {
        self.best_sampled(Pool::CostReducing, draws, |_, gain, flipped_at| {
            (flipped_at != excluded_flip).then(|| gain.penalty / gain.cost)
        })
    }

    /// The variable of a random false literal of `constraint`, which must be violated.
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
        for index in 0..self.state.violated_hard().len() {
            self.state.add_penalty(self.state.violated_hard()[index] as usize, step);
        }
    }
}
