//! How long one method may work on a set. In a deterministic call, counted work takes the place of time.

use std::cell::Cell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use posse_engine::SolverCallbacks;

use crate::master::Deadline;

/// The limit of a method's turn, which the engines' callbacks share with the oracle.
pub(super) struct Turn {
    pub(super) deadline: Deadline,
    is_deterministic: bool,
    start: Cell<Instant>,
    counted: Cell<Duration>,
    length: Cell<Duration>,
}

impl Turn {
    pub(super) fn new(deadline: Deadline, is_deterministic: bool) -> Self {
        Self {
            deadline,
            is_deterministic,
            start: Instant::now().into(),
            counted: Cell::default(),
            length: Cell::default(),
        }
    }

    pub(super) fn length(&self) -> Duration {
        self.length.get()
    }

    pub(super) fn count(&self, work: Duration) {
        self.counted.set(self.counted.get().saturating_add(work));
    }

    pub(super) fn is_over(&self) -> bool {
        self.used() >= self.length() || self.deadline.has_passed()
    }

    pub(super) fn begin(&self, length: Duration) {
        self.start.set(Instant::now());
        self.counted.set(Duration::ZERO);
        self.length.set(length);
    }

    pub(super) fn used(&self) -> Duration {
        if self.is_deterministic { self.counted.get() } else { self.start.get().elapsed() }
    }
}

pub(super) struct TurnCallbacks(pub(super) Rc<Turn>);

impl SolverCallbacks for TurnCallbacks {
    fn should_stop(&mut self) -> bool {
        self.0.is_over()
    }

    fn count(&mut self, work: u64) {
        self.0.count(Duration::from_nanos(work));
    }
}
