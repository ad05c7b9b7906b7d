//! Reliability branching (Achterberg, Koch and Martin): branch where both sides are expected to raise
//! the cost most, and probe those variables whose past says too little.

use posse_engine::lp::Lp;
use posse_problem::{Lit, Var};

use super::INSTALMENT;
use super::tree::Origin;
use crate::Worker;

/// A literal is no longer probed after so many observations.
const RELIABLE: u32 = 1;

/// Probing stops after so many variables that were no better than the best.
const LOOK_AHEAD: u32 = 6;
const PROBE_ITERATIONS: u64 = 30;

/// The mean gain in cost for each unit by which a literal was raised.
#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: u32,
}

pub(super) struct PseudoCosts {
    by_lit: Vec<Mean>,
    overall: Mean,
    probe_work: u64,
}

/// A literal to try first, with the expected costs of it and of its negation.
pub(super) type Split = (Lit, [f64; 2]);

impl PseudoCosts {
    pub fn new(vars: usize) -> Self {
        Self { by_lit: vec![Mean::default(); 2 * vars], overall: Mean { sum: 1e-3, count: 1 }, probe_work: 0 }
    }

    /// Records that the relaxation has reached `cost` from `origin`.
    pub fn observe(&mut self, origin: &Origin, cost: f64) {
        let gain = (cost - origin.cost).max(0.0) / (1.0 - origin.value).max(1e-3);
        for mean in [&mut self.by_lit[origin.lit.index()], &mut self.overall] {
            *mean = Mean { sum: mean.sum + gain, count: mean.count.saturating_add(1) };
        }
    }

    fn expected_gains(&self, lp: &Lp, var: Var) -> [f64; 2] {
        [var.positive(), var.negative()].map(|lit| {
            let mean = Some(self.by_lit[lit.index()]).filter(|mean| mean.count > 0).unwrap_or(self.overall);
            mean.sum / f64::from(mean.count) * lp.value(!lit)
        })
    }

    fn score(&self, gains: [f64; 2]) -> f64 {
        let least = 1e-3 * self.overall.sum / f64::from(self.overall.count);
        (gains[0] + least) * (gains[1] + least)
    }

    /// Chooses among the `fractional` variables, of which there is one at least. Probes take no more
    /// than `work`, nor more than half of all work.
    pub fn choose(
        &mut self,
        lp: &mut Lp,
        fractional: &[Var],
        most: i64,
        work: u64,
        worker: &Worker,
    ) -> Split {
        let (cost, last_work) = (lp.objective(), lp.work() + work);
        let mut ranked: Vec<_> =
            fractional.iter().map(|&v| (self.score(self.expected_gains(lp, v)), v)).collect();
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let (mut best, mut misses) = ((-1.0, ranked[0].1, [cost; 2]), 0);
        for (mut score, var) in ranked {
            let lits = [var.positive(), var.negative()];
            let mut estimates = [cost; 2];
            let is_known = lits.iter().all(|lit| self.by_lit[lit.index()].count >= RELIABLE);
            if !is_known
                && lp.work() < last_work
                && 2 * self.probe_work < lp.work()
                && worker.checkpoint().is_ok()
            {
                for (side, lit) in lits.into_iter().enumerate() {
                    let Some(reached) = self.probe(lp, lit, most) else { return (lit, [cost; 2]) };
                    estimates[side] = reached.max(cost);
                }
                score = self.score(estimates.map(|estimate| estimate - cost));
            }
            misses = if score > best.0 { 0 } else { misses + 1 };
            if misses == 0 {
                best = (score, var, estimates);
            } else if misses == LOOK_AHEAD {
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

    /// The cost with `lit`, unless it seems to pass `most`.
    fn probe(&mut self, lp: &mut Lp, lit: Lit, most: i64) -> Option<f64> {
        let (before, origin) = (lp.work(), Origin { lit, value: lp.value(lit), cost: lp.objective() });
        let reached = lp.probe(lit, most as f64, PROBE_ITERATIONS, INSTALMENT);
        self.probe_work += lp.work() - before;
        reached.is_finite().then(|| self.observe(&origin, reached))?;
        Some(reached)
    }
}
