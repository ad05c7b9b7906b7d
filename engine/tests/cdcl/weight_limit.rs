//! A propagator for a limit on the weight of true literals, which may fall between calls.

use std::cell::Cell;
use std::rc::Rc;

use posse_engine::cdcl::{Inference, Propagator, Trail};
use posse_problem::{Assignment, Lit, Var};

#[derive(Clone)]
pub struct WeightLimit {
    pub terms: Vec<(Lit, i32)>,
    pub limit: Rc<Cell<i32>>,
    /// To test postponed inferences, it propagates only when the trail's length is a multiple of this, or all
    /// its variables are assigned.
    period: usize,
    /// The weight among the first `seen` literals of the trail.
    true_weight: i32,
    seen: usize,
    explained: Rc<Cell<u64>>,
}

impl WeightLimit {
    /// A random sum on up to eight of `vars` variables, with a limit that excludes nothing yet.
    pub fn random(rng: &mut fastrand::Rng, vars: usize, explained: Rc<Cell<u64>>) -> Self {
        let chosen = rng.choose_multiple(Var::all(vars), 8);
        let terms = chosen.into_iter().map(|var| (var.lit(rng.bool()), rng.i32(1..4))).collect();
        Self {
            terms,
            limit: Rc::new(Cell::new(1000)),
            period: rng.usize(1..4),
            true_weight: 0,
            seen: 0,
            explained,
        }
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.terms.iter().map(|(lit, _)| lit.var())
    }

    pub fn cost(&self, model: &Assignment) -> i32 {
        self.weight(&model.lits().collect::<Vec<_>>())
    }

    pub fn weight(&self, lits: &[Lit]) -> i32 {
        self.terms.iter().filter(|(lit, _)| lits.contains(lit)).map(|(_, weight)| weight).sum()
    }

    /// The negations of the terms among `lits`.
    fn reason(&self, lits: &[Lit]) -> Vec<Lit> {
        self.terms.iter().filter(|(lit, _)| lits.contains(lit)).map(|&(lit, _)| !lit).collect()
    }
}

impl Propagator for WeightLimit {
    fn propagate(&mut self, inference: &mut Inference<'_>) {
        inference.spend(self.terms.len());
        let trail = inference.trail();
        self.true_weight += self.weight(&trail.lits()[self.seen..]);
        self.seen = trail.lits().len();
        if !self.seen.is_multiple_of(self.period)
            && self.vars().any(|var| trail.value(var.positive()).is_none())
        {
            return;
        }
        if self.true_weight > self.limit.get() {
            return inference.conflict(self.reason(trail.lits()));
        }
        for &(lit, weight) in &self.terms {
            if self.true_weight + weight > self.limit.get() && inference.trail().value(lit).is_none() {
                inference.imply(!lit);
            }
        }
    }

    fn explain(&mut self, lit: Lit, trail: &Trail, clause: &mut Vec<Lit>) {
        self.explained.set(self.explained.get() + 1);
        clause.extend(self.reason(&trail.lits()[..trail.position(lit.var())]));
    }

    fn backtrack(&mut self, trail: &Trail, kept: usize) {
        if kept < self.seen {
            self.true_weight -= self.weight(&trail.lits()[kept..self.seen]);
            self.seen = kept;
        }
    }
}
