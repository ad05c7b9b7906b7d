//! Who is behind the bounds that the parts relay to the whole.

use std::sync::Arc;

use posse_strategies::exchange::Bounds;

use super::scheduled::ScheduledPortfolio;

/// The workers that have last improved any part.
#[derive(Default)]
pub(super) struct Authors {
    pub(super) finder: Option<String>,
    pub(super) prover: Option<String>,
    /// The bounds of each part at the last relay.
    seen: Vec<Arc<Bounds>>,
}

impl Authors {
    /// Takes the `bounds` of the `parts` that are about to be relayed.
    pub(super) fn update(&mut self, parts: &[ScheduledPortfolio], bounds: &[Arc<Bounds>]) {
        for (index, (part, now)) in parts.iter().zip(bounds).enumerate() {
            let (before, name) = (self.seen.get(index), |worker| part.portfolio.worker_name(worker));
            if before.is_none_or(|before| before.upper != now.upper) {
                self.finder = name(now.finder).or(self.finder.take());
            }
            if before.is_none_or(|before| before.lower != now.lower) {
                self.prover = name(now.prover).or(self.prover.take());
            }
        }
        self.seen = bounds.to_vec();
    }
}
