//! Chooses the generator, decision variables, time budget and size of each subproblem (adaptive
//! large-neighbourhood search, after Ropke and Pisinger).
//!
//! A run has too few subproblems to try every combination, so each choice has a bandit of its own.

use std::time::Duration;

use fastrand::Rng;

use super::bandit::Bandit;
use super::decision_vars::{DECISION_SETS, DecisionSet};
use super::generators::Generator;
use super::sizes::AdaptiveSize;
use crate::Worker;

/// The time for a subproblem at the lowest budget level. Each further level has four times as much.
const MIN_BUDGET: Duration = Duration::from_millis(2);
pub(super) const BUDGET_LEVELS: usize = 6;
/// A budget level is used only once the search has run for this many times its budget.
const BUDGETS_BEFORE_USE: u32 = 16;

/// The heuristic subsolver gets neighbourhoods this many times as large as the exact ones get.
const HEURISTIC_SIZE_FACTOR: usize = 3;

/// The relaxation is expensive to build, so it waits until the search has run for as long as this many scans
/// of the instance take.
const SCANS_BEFORE_LP: u32 = 1000;

/// Scales the reward for an improvement that does not beat the incumbent. A typical new incumbent earns 1.
const RECOVERY_REWARD: f64 = 0.2;
/// The reward for a move that changes the violated soft constraints without lowering the cost.
const PLATEAU_REWARD: f64 = 0.04;

/// How to build and solve one subproblem.
pub(super) struct SubproblemPlan {
    pub generator: Generator,
    pub decision_set: DecisionSet,
    /// The budget level, from 0 to below [`BUDGET_LEVELS`].
    pub level: usize,
    /// Whether it is made too large to solve exactly, and goes to the heuristic subsolver.
    pub is_heuristic: bool,
    pub budget: Duration,
    /// How many decision variables to free.
    pub size: usize,
}

/// The result of solving a subproblem.
#[derive(Default)]
#[expect(clippy::struct_excessive_bools, reason = "they are separate facts")]
pub(super) struct SubproblemOutcome {
    pub is_solved: bool,
    /// Whether every variable was free.
    pub is_whole: bool,
    /// Whether the set of violated soft constraints has changed.
    pub has_moved: bool,
    /// By how much the cost fell, if it did.
    pub gain: Option<f64>,
    pub is_new_incumbent: bool,
}

pub(super) struct Planner {
    allowed: &'static [Generator],
    generators: Bandit,
    decision_sets: Bandit,
    budget_levels: Bandit,
    exact_or_heuristic: Bandit,
    /// One for each [`DecisionSet`].
    sizes: [AdaptiveSize; DECISION_SETS.len()],
    min_budget: Duration,
    lp_start_time: Duration,
    /// A moving geometric mean of the gains. Rewards are relative to it, because gains shrink over time.
    typical_gain: Option<f64>,
}

impl Planner {
    /// `scan` is the time that one pass over the instance takes.
    pub fn new(worker: &Worker, scan: Duration) -> Self {
        let vars = worker.instance().search_vars() as f64;
        let first_size = |set| vars.powf(if set == DecisionSet::All { 0.7 } else { 0.25 });
        Self {
            allowed: Generator::allowed(worker),
            generators: Bandit::new(Generator::ALL.len()),
            decision_sets: Bandit::new(DECISION_SETS.len()),
            budget_levels: Bandit::new(BUDGET_LEVELS),
            exact_or_heuristic: Bandit::new(2),
            sizes: DECISION_SETS.map(|set| AdaptiveSize::new(worker.usual_or_shrunk(first_size(set), 1.0))),
            min_budget: worker.usual_or_shrunk(MIN_BUDGET + scan, MIN_BUDGET / 10),
            lp_start_time: scan * worker.usual_or_shrunk(SCANS_BEFORE_LP, 0),
            typical_gain: None,
        }
    }

    /// Plans the next subproblem. `running` is the time for which the search has run.
    pub fn plan(
        &mut self,
        running: Duration,
        is_available: impl Fn(Generator) -> bool,
        rng: &mut Rng,
    ) -> SubproblemPlan {
        let is_eligible = |generator: Generator| {
            self.allowed.contains(&generator)
                && is_available(generator)
                && (generator != Generator::Lp || running >= self.lp_start_time)
        };
        let generator =
            Generator::ALL[self.generators.choose(|index| is_eligible(Generator::ALL[index]), rng)];
        let decision_set = DECISION_SETS[self.decision_sets.choose(|_| true, rng)];
        let level =
            self.budget_levels.choose(|level| self.budget(level) * BUDGETS_BEFORE_USE <= running, rng);
        let is_heuristic = self.exact_or_heuristic.choose(|arm| arm == 0 || level > 0, rng) == 1;
        let factor = if is_heuristic { HEURISTIC_SIZE_FACTOR } else { 1 };
        let size = self.sizes[decision_set as usize].size(generator, level).saturating_mul(factor);
        SubproblemPlan { generator, decision_set, level, is_heuristic, budget: self.budget(level), size }
    }

    fn budget(&self, level: usize) -> Duration {
        self.min_budget * (1 << (2 * level))
    }

    /// Updates the bandits and the sizes with the `outcome` of `plan`, which took `time`.
    pub fn learn(&mut self, plan: &SubproblemPlan, outcome: &SubproblemOutcome, time: Duration) {
        let reward = self.reward(outcome);
        self.generators.learn(plan.generator as usize, reward, time);
        self.decision_sets.learn(plan.decision_set as usize, reward, time);
        // Plateau moves happen mostly with small budgets and exact subsolvers, so rewarding them here would
        // be unfair to the other arms.
        let reward_if_improved = outcome.gain.map_or(0.0, |_| reward);
        self.budget_levels.learn(plan.level, reward_if_improved, time);
        self.exact_or_heuristic.learn(plan.is_heuristic.into(), reward_if_improved, time);
        if !plan.is_heuristic {
            self.sizes[plan.decision_set as usize].learn(plan, outcome);
        }
    }

    /// Charges `generator` for `time` that went into preparing it.
    pub fn charge(&mut self, generator: Generator, time: Duration) {
        self.generators.learn(generator as usize, 0.0, time);
    }

    fn reward(&mut self, outcome: &SubproblemOutcome) -> f64 {
        let Some(gain) = outcome.gain else { return if outcome.has_moved { PLATEAU_REWARD } else { 0.0 } };
        let typical = self.typical_gain.get_or_insert(gain);
        *typical = typical.powf(0.8) * gain.powf(0.2);
        (gain / *typical).clamp(0.1, 5.0) * if outcome.is_new_incumbent { 1.0 } else { RECOVERY_REWARD }
    }
}
