//! Hoos's adaptive noise: it rises when the search stagnates, and falls with each improvement.

use posse_engine::flip::FlipState;

/// A noise probability that adapts to the progress of a walk.
pub struct Noise {
    pub level: f32,
    step: f32,
    /// This many flips without improvement count as stagnation.
    stagnation_flips: u64,
    /// The number of violated hard constraints and the cost when the noise last changed.
    objective_at_change: (usize, f64),
    changed_at: u64,
}

impl Noise {
    /// With Hoos's settings for Novelty+.
    pub fn for_novelty(state: &FlipState) -> Self {
        Self::new(state, 0.2, 6)
    }

    /// With the settings of Li, Wei and Zhang for G2WSAT.
    pub fn for_g2wsat(state: &FlipState) -> Self {
        Self::new(state, 0.1, 5)
    }

    fn new(state: &FlipState, step: f32, divisor: u64) -> Self {
        let stagnation_flips = state.formula().constraints() as u64 / divisor;
        Self { level: 0.0, step, stagnation_flips, objective_at_change: (usize::MAX, 0.0), changed_at: 0 }
    }

    /// Adapts the noise after a flip. Returns the reason if it changed.
    pub fn adapt(&mut self, state: &FlipState) -> Option<Trend> {
        let present = (state.violated_hard().len(), state.cost());
        let trend = if present < self.objective_at_change {
            self.level -= self.level * self.step / 2.0;
            Trend::Improving
        } else if state.flips() - self.changed_at > self.stagnation_flips {
            self.level += (1.0 - self.level) * self.step;
            Trend::Stagnating
        } else {
            return None;
        };
        (self.objective_at_change, self.changed_at) = (present, state.flips());
        Some(trend)
    }
}

/// Why the noise changed.
#[derive(Clone, Copy)]
pub enum Trend {
    Improving,
    Stagnating,
}
