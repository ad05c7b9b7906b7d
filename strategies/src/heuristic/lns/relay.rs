//! Passing a subproblem's solutions on while its race runs, since the search may be stopped at any time.

use std::rc::Rc;
use std::time::Duration;

use posse_problem::Int;

use super::subproblem::Subproblem;
use crate::Worker;
use crate::exchange::Bounds;

/// Most races are over sooner, and only their last solution is offered.
const LEAST_PAUSE: Duration = Duration::from_millis(10);
/// An offer checks the whole instance, which may take one part in so many of the time.
const THRIFT: u32 = 16;

pub(super) struct Relay {
    host: Worker,
    subproblem: Rc<Subproblem>,
    /// What the last solution that it passed on costs in the subproblem.
    passed: Option<Int>,
    next: Duration,
}

impl Relay {
    pub fn new(host: &Worker, subproblem: &Rc<Subproblem>) -> Self {
        let next = host.running_time() + host.limit(LEAST_PAUSE, Duration::ZERO);
        Self { host: host.clone(), subproblem: Rc::clone(subproblem), passed: None, next }
    }

    /// Offers the nested race's incumbent to the host's, if that is new and due.
    pub fn tend(&mut self, nested: &Bounds) {
        let start = self.host.running_time();
        if start >= self.next && self.passed != nested.upper {
            self.passed.clone_from(&nested.upper);
            self.subproblem.offer(nested, &self.host);
            let end = self.host.running_time();
            self.next = end + LEAST_PAUSE.max(end.saturating_sub(start) * THRIFT);
        }
    }
}
