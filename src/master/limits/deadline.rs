//! When to stop.

use std::time::{Duration, Instant};

use crate::Interrupter;

/// Says whether a call must end, because of its time limit or an interruption.
pub(crate) struct Deadline {
    end: Option<Instant>,
    pub(crate) interrupter: Interrupter,
    is_needless: Option<Box<dyn Fn() -> bool + Send>>,
}

impl Deadline {
    /// How long the master sleeps at most before it asks again.
    pub(crate) const TICK: Duration = Duration::from_millis(10);

    pub(crate) fn new(limit: Option<Duration>, interrupter: Interrupter) -> Self {
        Self {
            end: limit.and_then(|limit| Instant::now().checked_add(limit)),
            interrupter,
            is_needless: None,
        }
    }

    /// It also passes once the search `is_needless`.
    pub(crate) fn or_once(self, is_needless: impl Fn() -> bool + Send + 'static) -> Self {
        Self { is_needless: Some(Box::new(is_needless)), ..self }
    }

    pub(crate) fn end(&self) -> Option<Instant> {
        self.end
    }

    pub(crate) fn has_passed(&self) -> bool {
        self.interrupter.is_pending()
            || self.end.is_some_and(|end| Instant::now() >= end)
            || self.is_needless.as_ref().is_some_and(|is_needless| is_needless())
    }
}
