//! Decides how many rounds of cuts are made at the root, and when the search restarts with new rounds.

/// The rounds end after this many in a row have stalled.
const MAX_STALLS: u32 = 3;
/// A round stalls if it gains less than `MIN_GAIN` of the total gain so far plus `MIN_GAP_CLOSED` of the first gap.
const MIN_GAIN: f64 = 0.01;
const MIN_GAP_CLOSED: f64 = 0.005;
/// Where the cuts have nearly closed the gap, that is too much to ask. So closing this part of what is left is enough too.
const NOTABLE_PART: f64 = 0.05;
const MAX_ROUNDS: u32 = 60;

/// Cuts that close a smaller fraction of the gap are not worth the time that they add to each leaf.
const MIN_USEFUL_GAIN: f64 = 0.06;

/// The search restarts when one free variable in this many has been fixed at the root, or when the gap has shrunk
/// by this factor.
const RESTART_RATIO: usize = 5;

#[derive(Default)]
pub(super) struct CutRounds {
    count: u32,
    stalls: u32,
    first_cost: f64,
    last_cost: f64,
    /// The distance from `first_cost` to the upper bound, or zero if there is no upper bound.
    gap: f64,
    /// Set when the rounds are over, to the number of variables that were then fixed at the root.
    ended_at: Option<usize>,
}

impl CutRounds {
    pub fn are_over(&self) -> bool {
        self.ended_at.is_some()
    }

    /// Records that the LP's objective has reached `cost`, and returns whether another round should follow.
    pub fn should_continue(&mut self, cost: f64, max_cost: Option<i64>) -> bool {
        if self.count == 0 {
            self.first_cost = cost;
        } else {
            let min_gain = MIN_GAIN * (cost - self.first_cost) + MIN_GAP_CLOSED * self.gap;
            let notable =
                max_cost.map_or(min_gain, |max_cost| NOTABLE_PART * (max_cost as f64 - self.last_cost));
            let is_gain = cost - self.last_cost > min_gain.min(notable) + 1e-3;
            self.stalls = if is_gain { 0 } else { self.stalls + 1 };
        }
        self.gap = max_cost.map_or(0.0, |max_cost| max_cost as f64 - self.first_cost);
        (self.count, self.last_cost) = (self.count + 1, cost);
        self.stalls < MAX_STALLS && self.count <= MAX_ROUNDS
    }

    pub fn were_ineffective(&self) -> bool {
        self.last_cost - self.first_cost < MIN_USEFUL_GAIN * self.gap
    }

    pub fn end(&mut self, root_fixed: usize) {
        self.ended_at = Some(root_fixed);
    }

    /// Whether the problem has shrunk so much that new cuts and a new tree are worth their cost.
    pub fn are_outdated(&self, root_fixed: usize, vars: usize, max_cost: i64) -> bool {
        let has_narrowed =
            RESTART_RATIO as f64 * (max_cost as f64 + 1.0 - self.first_cost).max(1.0) < self.gap;
        let has_shrunk =
            |then| RESTART_RATIO * (root_fixed - then) > vars.saturating_sub(then).max(RESTART_RATIO);
        self.ended_at.is_some_and(|then| has_narrowed || has_shrunk(then))
    }
}
