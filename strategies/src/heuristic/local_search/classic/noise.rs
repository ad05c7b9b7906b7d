//! Hoos's adaptive noise: it rises when the search stagnates, and falls with each improvement.

use posse_engine::flip::FlipState;

/// A probability that follows the progress of a walk.
pub struct Noise {
    pub level: f32,
    step: f32,
    /// This many flips without improvement are stagnation.
    patience: u64,
    /// The violated hard constraints and the cost at the last change, and its time.
    mark: (usize, f64),
    marked_at: u64,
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
        let patience = state.formula().constraints() as u64 / divisor;
        Self { level: 0.0, step, patience, mark: (usize::MAX, 0.0), marked_at: 0 }
    }

    /// Adapts after a flip. Returns whether the search improved or stagnated, if it did either.
    pub fn adapt(&mut self, state: &FlipState) -> Option<Trend> {
        let present = (state.violated_hard().len(), state.cost());
        let trend = if present < self.mark {
            self.level -= self.level * self.step / 2.0;
            Trend::Improving
        } else if state.flips() - self.marked_at > self.patience {
            self.level += (1.0 - self.level) * self.step;
            Trend::Stagnating
        } else {
            return None;
        };
        (self.mark, self.marked_at) = (present, state.flips());
        Some(trend)
    }
}

/// Why the noise changed.
#[derive(Clone, Copy)]
pub enum Trend {
    Improving,
    Stagnating,
}
