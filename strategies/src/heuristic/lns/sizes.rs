//! Adapts the size of the neighbourhoods so that about half of the subproblems are solved within their
//! budget.
//!
//! A size is a product of three factors: a common one, one for the generator and one for the budget level. So
//! a combination that is seldom tried still learns from all the others.

use super::generators::Generator;
use super::planner::{BUDGET_LEVELS, SubproblemOutcome, SubproblemPlan};

/// The initial logarithm of the ratio between the sizes of consecutive budget levels.
const INITIAL_GROWTH: f64 = 0.35;
/// The limits on one change of a factor's logarithm.
const MIN_STEP: f64 = 0.03;
const MAX_STEP: f64 = 0.5;

/// One factor of a size.
#[derive(Clone, Copy)]
struct Factor {
    logarithm: f64,
    /// It grows while the factor keeps moving in one direction, and shrinks when the direction changes.
    step_size: f64,
    has_grown: bool,
}

impl Factor {
    const fn new(logarithm: f64, step_size: f64) -> Self {
        Self { logarithm, step_size, has_grown: true }
    }

    fn step(&mut self, grows: bool) {
        let change = if grows == self.has_grown { 1.3 } else { 0.5 };
        self.step_size = (self.step_size * change).clamp(MIN_STEP, MAX_STEP);
        self.logarithm += if grows { self.step_size } else { -self.step_size };
        self.has_grown = grows;
    }
}

/// The neighbourhood sizes for one choice of decision variables.
pub(super) struct AdaptiveSize {
    common: Factor,
    by_generator: [Factor; Generator::ALL.len()],
    by_level: [Factor; BUDGET_LEVELS],
}

impl AdaptiveSize {
    pub fn new(first: f64) -> Self {
        Self {
            common: Factor::new(first.ln(), MAX_STEP),
            by_generator: [Factor::new(0.0, 0.1); Generator::ALL.len()],
            by_level: std::array::from_fn(|level| Factor::new(INITIAL_GROWTH * level as f64, 0.1)),
        }
    }

    pub fn size(&self, generator: Generator, level: usize) -> usize {
        let factors = [self.common, self.by_generator[generator as usize], self.by_level[level]];
        (factors.iter().map(|factor| factor.logarithm).sum::<f64>().exp().round() as usize).max(1)
    }

    pub fn learn(&mut self, plan: &SubproblemPlan, outcome: &SubproblemOutcome) {
        let can_adapt = if outcome.is_solved { !outcome.is_whole } else { plan.size > 1 };
        if can_adapt {
            for factor in [
                &mut self.common,
                &mut self.by_generator[plan.generator as usize],
                &mut self.by_level[plan.level],
            ] {
                factor.step(outcome.is_solved);
            }
        }
    }
}
