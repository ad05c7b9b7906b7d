//! For tests: one strategy on this thread, without a master.

use std::sync::Arc;

use posse_problem::{Instance, ReadOptions, read};

use super::{Role, Worker};
use crate::exchange::{Bounds, Exchange, Goal, Task};
use crate::{Permits, Row, Strategy, Variant};

impl Worker {
    /// The bounds that `strategy` reaches on the problem that `text` states.
    pub(crate) fn run_alone(strategy: &'static dyn Strategy, text: &str) -> Arc<Bounds> {
        let problem = read(text.as_bytes(), "test", &ReadOptions::default()).unwrap().problem;
        let instance = Arc::new(Instance::new(&problem));
        let task = Task { instance, goal: Goal::Cheapest, start: None, listing: None };
        let exchange = Arc::new(Exchange::new(task, 1, crossbeam_channel::unbounded().0));
        let row =
            Box::leak(Box::new(Row { name: "test", summary: "", is_complete: true, options: &[], strategy }));
        let role = Role { variant: Variant::new(row), seed: 0, copy: 0 };
        _ = Self::run(0, role, Arc::clone(&exchange), Arc::new(Permits::new(1, &[1.0])));
        exchange.bounds()
    }
}
