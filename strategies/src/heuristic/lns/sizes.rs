//! How many anchors to free, so that about half of the subproblems are solved in their time.
//!
//! A size is a product of three factors: one in common, one for the kind and one for the effort. So a
//! combination that is seldom tried still profits from all the others.

use super::neighbourhoods::Kind;
use super::planner::{EFFORTS, Outcome, Plan};

/// A first guess at the logarithm of the growth in size from one effort to the next.
const GROWTH: f64 = 0.35;
/// The limits of a step, as logarithms.
const SHORTEST_STRIDE: f64 = 0.03;
const LONGEST_STRIDE: f64 = 0.5;

/// The logarithm of a factor.
#[derive(Clone, Copy)]
struct Scale {
    logarithm: f64,
    /// It lengthens while the direction stays, and shortens when that changes.
    stride: f64,
    has_grown: bool,
}

impl Scale {
    const fn new(logarithm: f64, stride: f64) -> Self {
        Self { logarithm, stride, has_grown: true }
    }

    fn step(&mut self, grows: bool) {
        let change = if grows == self.has_grown { 1.3 } else { 0.5 };
        self.stride = (self.stride * change).clamp(SHORTEST_STRIDE, LONGEST_STRIDE);
        self.logarithm += if grows { self.stride } else { -self.stride };
        self.has_grown = grows;
    }
}

/// The sizes under one grip.
pub(super) struct Sizes {
    common: Scale,
    by_kind: [Scale; Kind::ALL.len()],
    by_effort: [Scale; EFFORTS],
}

impl Sizes {
    pub fn new(first: f64) -> Self {
        Self {
            common: Scale::new(first.ln(), LONGEST_STRIDE),
            by_kind: [Scale::new(0.0, 0.1); Kind::ALL.len()],
            by_effort: std::array::from_fn(|effort| Scale::new(GROWTH * effort as f64, 0.1)),
        }
    }

    pub fn size(&self, kind: Kind, effort: usize) -> usize {
        let scales = [self.common, self.by_kind[kind as usize], self.by_effort[effort]];
        (scales.iter().map(|scale| scale.logarithm).sum::<f64>().exp().round() as usize).max(1)
    }

    pub fn learn(&mut self, plan: &Plan, outcome: &Outcome) {
        let has_room = if outcome.is_solved { !outcome.is_whole } else { plan.size > 1 };
        if has_room {
            for scale in
                [&mut self.common, &mut self.by_kind[plan.kind as usize], &mut self.by_effort[plan.effort]]
            {
                scale.step(outcome.is_solved);
            }
        }
    }
}
