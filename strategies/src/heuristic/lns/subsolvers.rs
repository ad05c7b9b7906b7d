//! Runs strategies on the subproblems, and learns which exact one is fastest.
//!
//! The preferred exact subsolver gets every subproblem. Now and then an alternative gets the same subproblem
//! too, because two times on one problem say far more than two times on different problems.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;

use super::Lns;
use super::forwarder::SolutionForwarder;
use super::planner::SubproblemPlan;
use super::subproblem::Subproblem;
use crate::exchange::{Bounds, Exchange};
use crate::{Flow, Variant, Worker};

/// A run may exceed its budget by at most this many times that budget.
const MAX_EXTRA_BUDGETS: u32 = 3;

/// Comparisons may take the running time divided by this, if the alternative is untried.
const UNTRIED_TIME_DIVISOR: u32 = 5;
/// Comparisons may take the running time divided by this otherwise.
const COMPARISON_TIME_DIVISOR: u32 = 12;

/// The largest lead that one comparison can show, as the logarithm of a ratio of times.
const MAX_LEAD: f64 = 1.5;

struct RatedSubsolver {
    variant: Variant,
    /// The logarithm of its estimated speed. Only differences between ratings have a meaning.
    rating: f64,
    comparisons: u32,
}

/// How a run on a subproblem ended.
struct Attempt {
    bounds: Arc<Bounds>,
    time: Duration,
}

pub(super) struct Subsolvers<'w> {
    worker: &'w Worker,
    lns: &'w Lns,
    exact: Vec<RatedSubsolver>,
    heuristic: Variant,
    /// An index into `exact`.
    preferred: usize,
    comparison_time: Duration,
    rng: Rng,
}

impl<'w> Subsolvers<'w> {
    pub fn new(worker: &'w Worker, lns: &'w Lns, rng: Rng) -> Self {
        let subsolver =
            |spelling: &&str| RatedSubsolver { variant: parse(spelling), rating: 0.0, comparisons: 0 };
        let preferred = usize::from(!worker.instance().linears().is_empty());
        let spellings = [&lns.exact_for_clauses, &lns.exact_for_linears].into_iter().chain(lns.other_exact);
        let exact = spellings.map(subsolver).collect();
        let heuristic = parse(lns.heuristic);
        Self { worker, lns, exact, heuristic, preferred, comparison_time: Duration::ZERO, rng }
    }

    pub fn preferred(&self) -> &Variant {
        &self.exact[self.preferred].variant
    }

    /// The time that alternatives have taken in comparisons.
    pub fn comparison_time(&self) -> Duration {
        self.comparison_time
    }

    /// Runs the heuristic subsolver on `subproblem` if `plan` says so. Otherwise it runs the preferred exact
    /// one and sometimes an alternative, and returns the better result.
    pub fn solve(&mut self, subproblem: &Rc<Subproblem>, plan: &SubproblemPlan) -> Flow<Arc<Bounds>> {
        let budget = plan.budget;
        if plan.is_heuristic {
            return Ok(self.attempt(self.heuristic.clone(), subproblem, budget)?.bounds);
        }
        let baseline = self.attempt(self.preferred().clone(), subproblem, budget)?;
        let alternative = self.alternative();
        let divisor = if self.exact[alternative].comparisons == 0 {
            UNTRIED_TIME_DIVISOR
        } else {
            COMPARISON_TIME_DIVISOR
        };
        // A comparison says little if the subproblem is trivial, or may be too hard for every subsolver.
        let is_informative =
            if baseline.bounds.is_settled { baseline.time >= budget / 8 } else { self.rng.u8(..4) == 0 };
        if self.comparison_time * divisor > self.worker.running_time() || !is_informative {
            return Ok(baseline.bounds);
        }
        subproblem.offer(&baseline.bounds, self.worker);
        let limit = if baseline.bounds.is_settled { budget.min(2 * baseline.time) } else { budget };
        let compared = self.attempt(self.exact[alternative].variant.clone(), subproblem, limit)?;
        self.comparison_time += compared.time;
        let lead = compared.lead_over(&baseline);
        self.update_rating(alternative, lead);
        Ok(if lead > 0.0 { compared.bounds } else { baseline.bounds })
    }

    /// Runs `variant` on `subproblem`. Each improvement restarts the budget, up to [`MAX_EXTRA_BUDGETS`] in
    /// all, so that a productive run is not cut short.
    fn attempt(&mut self, variant: Variant, subproblem: &Rc<Subproblem>, budget: Duration) -> Flow<Attempt> {
        let start = self.worker.running_time();
        let (mut best, mut found_at) = (None, Duration::ZERO);
        let mut forwarder = SolutionForwarder::new(self.worker, subproblem);
        let should_stop = move |time, nested: &Exchange| {
            let bounds = nested.bounds();
            forwarder.poll(&bounds);
            if best != bounds.upper {
                found_at = best.as_ref().map_or(found_at, |_| time);
                best.clone_from(&bounds.upper);
            }
            time > budget + found_at.min(MAX_EXTRA_BUDGETS * budget)
        };
        let variant = (self.lns.replacement)(&variant, &subproblem.query).unwrap_or(variant);
        let role = self.worker.nested_role(variant, self.rng.u64(..));
        let bounds = self.worker.run_nested(subproblem.query.clone(), role, should_stop)?;
        Ok(Attempt { bounds, time: self.worker.running_time().saturating_sub(start) })
    }

    /// The alternative with the highest upper confidence bound on its rating.
    fn alternative(&self) -> usize {
        let optimistic_rating = |index: usize| {
            let RatedSubsolver { rating, comparisons, .. } = self.exact[index];
            rating + 3.0 / (f64::from(comparisons) + 0.01).sqrt()
        };
        let others = (0..self.exact.len()).rev().filter(|&index| index != self.preferred);
        others
            .max_by(|&a, &b| optimistic_rating(a).total_cmp(&optimistic_rating(b)))
            .expect("there are several")
    }

    /// Records the `lead` of `alternative`, which becomes the preferred subsolver if that rates it higher.
    fn update_rating(&mut self, alternative: usize, lead: f64) {
        let preferred_rating = self.exact[self.preferred].rating;
        let subsolver = &mut self.exact[alternative];
        subsolver.comparisons += 1;
        subsolver.rating +=
            (preferred_rating + lead - subsolver.rating) / f64::from(subsolver.comparisons.min(4));
        if subsolver.rating > preferred_rating {
            self.preferred = alternative;
        }
    }
}

impl Attempt {
    /// The logarithm of how many times faster this attempt was than `other`. If neither solved the
    /// subproblem, the one with the cheaper solution leads.
    fn lead_over(&self, other: &Self) -> f64 {
        let cost = |attempt: &Self| attempt.bounds.upper.clone();
        match (self.bounds.is_settled, other.bounds.is_settled) {
            (true, true) => (other.time.as_secs_f64().max(1e-6) / self.time.as_secs_f64().max(1e-6))
                .ln()
                .clamp(-MAX_LEAD, MAX_LEAD),
            (true, false) => {
                (2.0 * other.time.as_secs_f64() / self.time.as_secs_f64().max(1e-6)).ln().clamp(0.1, MAX_LEAD)
            }
            (false, true) => -MAX_LEAD,
            // A tie counts against the alternative, because it may have declined the subproblem.
            (false, false) => f64::from(cost(other).cmp(&cost(self)) as i8) * MAX_LEAD / 2.0 - 0.1,
        }
    }
}

/// The variant that the table spells as `spelling`.
pub(super) fn parse(spelling: &str) -> Variant {
    spelling.parse().expect("the table has it")
}
