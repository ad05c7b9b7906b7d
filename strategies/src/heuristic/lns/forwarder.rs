//! Offers a subproblem's solutions to the portfolio while the nested search still runs, so that none is lost
//! if the run is stopped.

use std::rc::Rc;
use std::time::Duration;

use posse_problem::Int;

use super::subproblem::Subproblem;
use crate::Worker;
use crate::exchange::Bounds;

/// The least time between offers. Most nested searches end sooner, and only their last solution is offered.
const MIN_INTERVAL: Duration = Duration::from_millis(10);
/// An offer checks the whole instance, so the next one waits this many times as long as the last one took.
const INTERVAL_PER_OFFER_TIME: u32 = 16;

pub(super) struct SolutionForwarder {
    host: Worker,
    subproblem: Rc<Subproblem>,
    /// The cost, in the subproblem, of the last forwarded solution.
    forwarded_cost: Option<Int>,
    next_offer: Duration,
}

impl SolutionForwarder {
    pub fn new(host: &Worker, subproblem: &Rc<Subproblem>) -> Self {
        let next_offer = host.running_time() + host.usual_or_shrunk(MIN_INTERVAL, Duration::ZERO);
        Self { host: host.clone(), subproblem: Rc::clone(subproblem), forwarded_cost: None, next_offer }
    }

    /// Offers the nested search's incumbent to the host, if it is new and enough time has passed.
    pub fn poll(&mut self, nested: &Bounds) {
        let start = self.host.running_time();
        if start >= self.next_offer && self.forwarded_cost != nested.upper {
            self.forwarded_cost.clone_from(&nested.upper);
            self.subproblem.offer(nested, &self.host);
            let end = self.host.running_time();
            self.next_offer = end + MIN_INTERVAL.max(end.saturating_sub(start) * INTERVAL_PER_OFFER_TIME);
        }
    }
}
