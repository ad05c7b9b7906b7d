//! Deadlines for the calls that one call makes.

use std::time::{Duration, Instant};

use crate::master::Deadline;

impl Deadline {
    /// A deadline with the same interrupter and end, which also passes after `limit`.
    pub(crate) fn capped(&self, limit: Duration) -> Self {
        let left = self.end().map(|end| end.saturating_duration_since(Instant::now()));
        Self::new(Some(left.map_or(limit, |left| left.min(limit))), self.interrupter.clone())
    }
}
