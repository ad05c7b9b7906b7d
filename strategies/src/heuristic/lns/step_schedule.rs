//! Chooses between descent, plateau moves and perturbation, as in iterated local search (Lourenço, Martin and
//! Stützle). A perturbation is a series of subproblems with changed weights.

use fastrand::Rng;

use super::planner::SubproblemPlan;
use super::subproblem::StepKind;
use crate::Worker;

/// Plateau moves begin after this many subproblems in a row without an improvement.
const FAILURES_BEFORE_PLATEAU: u32 = 2;
/// After this many subproblems in a row without an improvement, the search counts as stuck.
const FAILURES_BEFORE_PERTURBATION: u32 = 150;
/// The probability of a plateau move at the lowest budget level. It falls at higher levels.
const PLATEAU_PROBABILITY: f64 = 0.9;
/// The length of the shortest perturbation. Every second one is twice as long, every fourth four times, and
/// so on.
const MIN_PERTURBATION_STEPS: u32 = 3;

#[derive(Default)]
pub(super) struct StepSchedule {
    max_failures: u32,
    /// The subproblems since the cost last fell.
    failures: u32,
    /// The perturbations since the last new incumbent.
    perturbations: u32,
    /// The subproblems that remain in the current perturbation.
    perturbation_steps_left: u32,
}

impl StepSchedule {
    pub fn new(worker: &Worker) -> Self {
        Self { max_failures: worker.usual_or_shrunk(FAILURES_BEFORE_PERTURBATION, 3), ..Self::default() }
    }

    /// What the next subproblem is for. A plateau subproblem starts without a solution and yields nothing
    /// until the subsolver finds one, so it is used mostly with small budgets, and never with the heuristic
    /// subsolver.
    pub fn step_kind(&self, plan: &SubproblemPlan, rng: &mut Rng) -> StepKind {
        if self.perturbation_steps_left > 0 {
            StepKind::Perturb(2 << rng.u32(..3))
        } else if self.failures >= FAILURES_BEFORE_PLATEAU
            && !plan.is_heuristic
            && rng.f64() * ((plan.level + 1) as f64) < PLATEAU_PROBABILITY
        {
            StepKind::Plateau
        } else {
            StepKind::Descend
        }
    }

    /// Counts a subproblem.
    pub fn count_step(&mut self, has_gained: bool) {
        self.failures = if has_gained || self.perturbation_steps_left > 0 { 0 } else { self.failures + 1 };
        self.perturbation_steps_left = self.perturbation_steps_left.saturating_sub(1);
    }

    pub fn is_stuck(&self) -> bool {
        self.failures >= self.max_failures
    }

    pub fn start_perturbation(&mut self) {
        self.perturbations += 1;
        (self.failures, self.perturbation_steps_left) =
            (0, MIN_PERTURBATION_STEPS << self.perturbations.trailing_zeros().min(5));
    }

    /// Resets the counts and ends any perturbation.
    pub fn on_new_incumbent(&mut self) {
        (self.failures, self.perturbations, self.perturbation_steps_left) = (0, 0, 0);
    }
}
