//! Rounds of cuts at the root, for as long as they raise the bound.

/// The rounds end after so many in a row that gained less than these shares of what all have gained
/// and of the gap.
const STALLS: u32 = 3;
const LEAST_GAIN: f64 = 0.01;
const LEAST_CLOSING: f64 = 0.005;
const MOST_ROUNDS: u32 = 60;

/// Cuts that close less of the gap are not worth the time that they add to each leaf.
const FUTILE: f64 = 0.1;

/// The search starts again, with new rounds, when one open variable in so many has been settled, or one
/// part in so many of the gap is left.
const RESTART: usize = 5;

#[derive(Default)]
pub(super) struct Rounds {
    count: u32,
    stalls: u32,
    first_cost: f64,
    last_cost: f64,
    /// From the first cost to the upper bound, or zero without one.
    gap: f64,
    /// Once they are over, the number of variables that were then settled.
    ended_at: Option<usize>,
}

impl Rounds {
    pub fn are_over(&self) -> bool {
        self.ended_at.is_some()
    }

    /// Whether another round should follow one that has reached `cost`, where solutions cost at `max_cost` so much.
    pub fn go_on(&mut self, cost: f64, max_cost: Option<i64>) -> bool {
        if self.count == 0 {
            self.first_cost = cost;
        } else {
            let least = LEAST_GAIN * (cost - self.first_cost) + LEAST_CLOSING * self.gap;
            let is_gain = cost - self.last_cost > least + 1e-3;
            self.stalls = if is_gain { 0 } else { self.stalls + 1 };
        }
        self.gap = max_cost.map_or(0.0, |max_cost| max_cost as f64 - self.first_cost);
        (self.count, self.last_cost) = (self.count + 1, cost);
        self.stalls < STALLS && self.count <= MOST_ROUNDS
    }

    pub fn were_futile(&self) -> bool {
        self.last_cost - self.first_cost < FUTILE * self.gap
    }

    pub fn end(&mut self, settled: usize) {
        self.ended_at = Some(settled);
    }

    /// Whether the problem has shrunk so much that new cuts and a new tree should pay.
    pub fn are_outdated(&self, settled: usize, vars: usize, max_cost: i64) -> bool {
        let has_narrowed = RESTART as f64 * (max_cost as f64 + 1.0 - self.first_cost).max(1.0) < self.gap;
        let has_shrunk = |then| RESTART * (settled - then) > vars.saturating_sub(then).max(RESTART);
        self.ended_at.is_some_and(|then| has_narrowed || has_shrunk(then))
    }
}
