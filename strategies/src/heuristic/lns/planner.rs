//! Chooses each subproblem's neighbourhood, grip, time and size (adaptive search, after Ropke and Pisinger).
//!
//! A run has too few subproblems to try every combination, so each choice has a bandit of its own.

use std::time::Duration;

use fastrand::Rng;

use super::anchors::{GRIPS, Grip};
use super::bandit::Bandit;
use super::neighbourhoods::Kind;
use super::sizes::Sizes;
use crate::Worker;

/// The time for a subproblem at the lowest effort. Each further effort has four times as much.
const LEAST_BUDGET: Duration = Duration::from_millis(2);
pub(super) const EFFORTS: usize = 6;
/// An effort is open once the search has run for so many of its budgets.
const MATURITY: u32 = 16;

/// A heuristic gets so many times the anchors that an exact strategy can take.
const BOLDNESS: usize = 3;

/// Building the relaxation takes as long as many scans of the instance, so the quick gains come first.
const SCANS_BEFORE_LP: u32 = 1000;

/// Against 1 for a usual gain: for one that only makes up lost ground, and for a move at the same cost.
const RECOVERY_REWARD: f64 = 0.2;
const DRIFT_REWARD: f64 = 0.04;

/// The orders for one subproblem.
pub(super) struct Plan {
    pub kind: Kind,
    pub grip: Grip,
    pub effort: usize,
    /// Whether it is too large to solve, and goes to a heuristic.
    pub is_bold: bool,
    pub budget: Duration,
    /// How many anchors to free.
    pub size: usize,
}

/// What came of a subproblem.
#[derive(Default)]
#[expect(clippy::struct_excessive_bools, reason = "they are separate facts")]
pub(super) struct Outcome {
    pub is_solved: bool,
    /// Whether it freed every anchor.
    pub is_whole: bool,
    /// Whether other soft constraints are now violated.
    pub has_moved: bool,
    /// By how much the cost fell, if it did.
    pub gain: Option<f64>,
    pub is_record: bool,
}

pub(super) struct Planner {
    allowed: &'static [Kind],
    kinds: Bandit,
    grips: Bandit,
    efforts: Bandit,
    boldness: Bandit,
    /// By grip.
    sizes: [Sizes; GRIPS.len()],
    least_budget: Duration,
    lp_opening: Duration,
    /// Gains dwindle as the search goes on, so each is measured against those before it.
    usual_gain: Option<f64>,
}

impl Planner {
    /// A planner for an instance that takes so long to `scan`.
    pub fn new(worker: &Worker, scan: Duration) -> Self {
        let vars = worker.instance().search_vars() as f64;
        let first_size = |grip| vars.powf(if grip == Grip::Firm { 0.7 } else { 0.25 });
        Self {
            allowed: Kind::allowed(worker),
            kinds: Bandit::new(Kind::ALL.len()),
            grips: Bandit::new(GRIPS.len()),
            efforts: Bandit::new(EFFORTS),
            boldness: Bandit::new(2),
            sizes: GRIPS.map(|grip| Sizes::new(worker.limit(first_size(grip), 1.0))),
            least_budget: worker.limit(LEAST_BUDGET + scan, LEAST_BUDGET / 10),
            lp_opening: scan * worker.limit(SCANS_BEFORE_LP, 0),
            usual_gain: None,
        }
    }

    /// The next plan of a search that has been `running` so long.
    pub fn plan(&mut self, running: Duration, is_ready: impl Fn(Kind) -> bool, rng: &mut Rng) -> Plan {
        let is_open = |kind: Kind| {
            self.allowed.contains(&kind) && is_ready(kind) && (kind != Kind::Lp || running >= self.lp_opening)
        };
        let kind = Kind::ALL[self.kinds.choose(|index| is_open(Kind::ALL[index]), rng)];
        let grip = GRIPS[self.grips.choose(|_| true, rng)];
        let effort = self.efforts.choose(|effort| self.budget(effort) * MATURITY <= running, rng);
        let is_bold = self.boldness.choose(|arm| arm == 0 || effort > 0, rng) == 1;
        let size =
            self.sizes[grip as usize].size(kind, effort).saturating_mul(if is_bold { BOLDNESS } else { 1 });
        Plan { kind, grip, effort, is_bold, budget: self.budget(effort), size }
    }

    fn budget(&self, effort: usize) -> Duration {
        self.least_budget * (1 << (2 * effort))
    }

    /// Takes note that `plan` took so much `time`.
    pub fn learn(&mut self, plan: &Plan, outcome: &Outcome, time: Duration) {
        let reward = self.reward(outcome);
        self.kinds.learn(plan.kind as usize, reward, time);
        self.grips.learn(plan.grip as usize, reward, time);
        // Only quick and exact plans drift, which says nothing against the others.
        let for_gain = outcome.gain.map_or(0.0, |_| reward);
        self.efforts.learn(plan.effort, for_gain, time);
        self.boldness.learn(plan.is_bold.into(), for_gain, time);
        if !plan.is_bold {
            self.sizes[plan.grip as usize].learn(plan, outcome);
        }
    }

    /// Takes note of `time` that went into preparing `kind`.
    pub fn charge(&mut self, kind: Kind, time: Duration) {
        self.kinds.learn(kind as usize, 0.0, time);
    }

    fn reward(&mut self, outcome: &Outcome) -> f64 {
        let Some(gain) = outcome.gain else { return if outcome.has_moved { DRIFT_REWARD } else { 0.0 } };
        let usual = self.usual_gain.get_or_insert(gain);
        *usual = usual.powf(0.8) * gain.powf(0.2);
        (gain / *usual).clamp(0.1, 5.0) * if outcome.is_record { 1.0 } else { RECOVERY_REWARD }
    }
}
