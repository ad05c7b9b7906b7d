//! A kernel as a presolved problem of its own, and the exchange of solutions and bounds with the search on it.

use std::sync::Arc;
use std::time::Duration;

use posse_engine::presolve::{self, Presolved};
use posse_problem::{Int, Term};

use super::selection::Kernel;
use crate::exchange::{Bounds, Evidence, Exchange, Fact, Query};
use crate::{Flow, Halt, Worker};

/// Passing a solution on checks the whole instance, so the next waits this many times as long as the last took.
const INTERVAL_PER_RELAY_TIME: u32 = 16;

pub(super) struct Subproblem {
    host: Worker,
    presolved: Presolved,
    outside_bound: Option<Int>,
    /// See [`Kernel::restart_cost`]. It is `None` if the incumbent was that good from the start.
    restart_cost: Option<Int>,
    /// The host's upper bound when it was last passed on.
    host_upper: Option<Int>,
    /// The cost, in the subproblem, of the last solution that the host was offered.
    offered_cost: Option<Int>,
    next_relay: Duration,
    /// The nested search's lower bound at the last relay, as a cost of the host.
    lower: Int,
    /// The host's running time when the nested search last improved the host's incumbent.
    improved_at: Duration,
}

impl Subproblem {
    pub fn new(host: &Worker, kernel: Kernel) -> Flow<Self> {
        let mut should_stop = || host.presolve_checkpoint().is_err();
        let presolved =
            presolve::restrict(host.instance(), &kernel.fixed, &mut should_stop).ok_or(Halt::Over)?;
        Ok(Self {
            host: host.clone(),
            presolved,
            outside_bound: kernel.outside_bound,
            restart_cost: Some(kernel.restart_cost).filter(|cost| host.bounds().is_beaten_by(cost)),
            host_upper: None,
            offered_cost: None,
            next_relay: Duration::ZERO,
            lower: Int::ZERO,
            improved_at: host.running_time(),
        })
    }

    pub fn query(&self) -> Query {
        Query::cheapest(Arc::clone(self.presolved.instance()))
    }

    /// Whether the search has raised the lower bound as far as this kernel allows.
    pub fn has_reached_outside_bound(&self) -> bool {
        self.outside_bound.as_ref().is_some_and(|outside| self.lower >= *outside)
    }

    /// Whether the incumbent has become so good that a new kernel would be much smaller.
    pub fn is_outdated(&self) -> bool {
        self.restart_cost.as_ref().is_some_and(|cost| !self.host.bounds().is_beaten_by(cost))
    }

    pub fn time_without_solution(&self) -> Duration {
        self.host.running_time().saturating_sub(self.improved_at)
    }

    /// Passes solutions and bounds both ways, unless that was done only just now.
    pub fn relay(&mut self, nested: &Exchange) {
        let start = self.host.running_time();
        if start < self.next_relay {
            return;
        }
        // If the search is over, the nested one notices at this checkpoint.
        _ = self.report(&nested.bounds());
        let bounds = self.host.bounds();
        if let Some(upper) = bounds.upper.as_ref().filter(|_| bounds.upper != self.host_upper) {
            let projected = bounds.incumbent.as_ref().and_then(|best| self.presolved.project(&best.model));
            projected.inspect(|model| _ = nested.offer(nested.master(), model));
            self.nested_cutoff(upper).into_iter().for_each(|cutoff| nested.lower_cutoff(cutoff));
        }
        self.host_upper.clone_from(&bounds.upper);
        let end = self.host.running_time();
        let pause = (end.saturating_sub(start) * INTERVAL_PER_RELAY_TIME).max(Duration::from_millis(1));
        self.next_relay = end + self.host.usual_or_shrunk(pause, Duration::ZERO);
    }

    /// Gives the host the solution and the lower bound of the `nested` search.
    pub fn report(&mut self, nested: &Bounds) -> Flow {
        if let Some(best) = &nested.incumbent
            && self.offered_cost.replace(best.cost.clone()).as_ref() != Some(&best.cost)
            && self.host.offer(&self.presolved.reconstruct(&best.model))
        {
            self.improved_at = self.host.running_time();
        }
        if nested.fault.is_some() {
            return Ok(());
        }
        let inside_bound = (!nested.is_settled || nested.upper.is_some())
            .then(|| self.presolved.original_cost(&nested.lower));
        let Some(lower) = inside_bound.into_iter().chain(self.outside_bound.clone()).min() else {
            return self.host.refute(Evidence::Exact);
        };
        self.lower = lower;
        self.host.publish(Fact::LowerBound(&self.lower), Evidence::Exact)
    }

    /// The least cost in the subproblem that stands for at least `cost` of the host, if any does.
    fn nested_cutoff(&self, cost: &Int) -> Option<Int> {
        let (mut low, mut high) = (Int::ZERO, Term::total(&self.presolved.instance().objective()));
        while low < high {
            let middle = (&low + &high) / 2;
            if self.presolved.original_cost(&middle) >= *cost {
                high = middle;
            } else {
                low = middle + Int::ONE;
            }
        }
        (self.presolved.original_cost(&low) >= *cost).then_some(low)
    }
}
