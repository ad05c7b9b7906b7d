//! Reliability branching (Achterberg, Koch and Martin).
//!
//! The pseudocost of a literal is the mean gain of the LP's objective for each unit by which a branch has raised the
//! literal's value. The search branches on the variable whose two gains have the largest product. A variable
//! without a history is first tried out by strong branching, which runs a few pivots on each side.

use posse_engine::lp::Lp;
use posse_problem::{Lit, Var};

use crate::Worker;

/// A literal's pseudocost is trusted after this many observations.
const RELIABILITY: u32 = 1;
/// The selection ends after this many candidates in a row that were no better than the best.
const LOOKAHEAD: u32 = 6;

/// The decision to make `lit` true, with the literal's value and the LP's objective before it.
#[derive(Clone, Copy)]
pub(crate) struct Branch {
    pub lit: Lit,
    pub value: f64,
    pub cost: f64,
}

impl Branch {
    /// The branch on `lit` from the last optimum of `lp`.
    pub fn new(lp: &Lp, lit: Lit) -> Self {
        Self { lit, value: lp.value(lit), cost: lp.objective() }
    }
}

/// The limits of strong branching at one node.
pub(crate) struct StrongBranching {
    pub pivots_per_side: u64,
    pub work_per_side: u64,
    pub work_per_node: u64,
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: u32,
}

pub(crate) struct Pseudocosts {
    by_lit: Vec<Mean>,
    /// The mean over all literals, which stands in for a literal without observations.
    overall: Mean,
    strong_branching_work: u64,
}

impl Default for Pseudocosts {
    fn default() -> Self {
        Self::new(0)
    }
}

impl Pseudocosts {
    pub fn new(vars: usize) -> Self {
        let overall = Mean { sum: 1e-3, count: 1 };
        Self { by_lit: vec![Mean::default(); 2 * vars], overall, strong_branching_work: 0 }
    }

    /// Moves to a new LP with `vars` variables, the first of which are those of the last LP.
    pub fn grow(&mut self, vars: usize) {
        if 2 * vars > self.by_lit.len() {
            self.by_lit.resize(2 * vars, Mean::default());
            self.strong_branching_work = 0;
        }
    }

    /// Records that the LP's objective has reached `cost` after `branch`.
    pub fn observe(&mut self, branch: &Branch, cost: f64) {
        let gain = (cost - branch.cost).max(0.0) / (1.0 - branch.value).max(1e-3);
        for mean in [&mut self.by_lit[branch.lit.index()], &mut self.overall] {
            *mean = Mean { sum: mean.sum + gain, count: mean.count.saturating_add(1) };
        }
    }

    /// The expected gains of the objective from making `var` true and from making it false.
    pub fn expected_gains(&self, lp: &Lp, var: Var) -> [f64; 2] {
        [var.positive(), var.negative()].map(|lit| {
            let mean = Some(self.by_lit[lit.index()]).filter(|mean| mean.count > 0).unwrap_or(self.overall);
            mean.sum / f64::from(mean.count) * lp.value(!lit)
        })
    }

    /// The product rule. A small addend keeps a gain of zero from hiding the other gain.
    fn score(&self, gains: [f64; 2]) -> f64 {
        let epsilon = 1e-3 * self.overall.sum / f64::from(self.overall.count);
        (gains[0] + epsilon) * (gains[1] + epsilon)
    }

    /// Selects one of the `fractional` variables, of which there must be at least one. Returns the literal to try
    /// first, with the estimated objective under it and under its negation. A side that seems to cost more than
    /// `max_cost` is returned at once, so that the search refutes it. Strong branching takes at most half of the
    /// LP's work.
    pub fn select(
        &mut self,
        lp: &mut Lp,
        fractional: &[Var],
        max_cost: i64,
        limits: &StrongBranching,
        worker: &Worker,
    ) -> (Lit, [f64; 2]) {
        let (cost, work_limit) = (lp.objective(), lp.work() + limits.work_per_node);
        let mut ranked: Vec<_> =
            fractional.iter().map(|&var| (self.score(self.expected_gains(lp, var)), var)).collect();
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let (mut best, mut misses) = ((-1.0, ranked[0].1, [cost; 2]), 0);
        for (mut score, var) in ranked {
            let lits = [var.positive(), var.negative()];
            let mut estimates = [cost; 2];
            let is_reliable = lits.iter().all(|lit| self.by_lit[lit.index()].count >= RELIABILITY);
            let has_budget = lp.work() < work_limit && 2 * self.strong_branching_work < lp.work();
            if !is_reliable && has_budget && worker.checkpoint().is_ok() {
                for (side, lit) in lits.into_iter().enumerate() {
                    let Some(reached) = self.strong_branch(lp, lit, max_cost, limits) else {
                        return (lit, [cost; 2]);
                    };
                    estimates[side] = reached.max(cost);
                }
                score = self.score(estimates.map(|estimate| estimate - cost));
            }
            misses = if score > best.0 { 0 } else { misses + 1 };
            if misses == 0 {
                best = (score, var, estimates);
            } else if misses == LOOKAHEAD {
                break;
            }
        }
        let (_, var, [up, down]) = best;
        if lp.value(var.positive()) > 0.3 {
            (var.positive(), [up, down])
        } else {
            (var.negative(), [down, up])
        }
    }

    /// The estimated objective under `lit`, or `None` if it seems to exceed `max_cost`.
    fn strong_branch(
        &mut self,
        lp: &mut Lp,
        lit: Lit,
        max_cost: i64,
        limits: &StrongBranching,
    ) -> Option<f64> {
        let (before, branch) = (lp.work(), Branch::new(lp, lit));
        let reached = lp.probe(lit, max_cost as f64, limits.pivots_per_side, limits.work_per_side);
        self.strong_branching_work += lp.work() - before;
        reached.is_finite().then(|| self.observe(&branch, reached))?;
        Some(reached)
    }
}
