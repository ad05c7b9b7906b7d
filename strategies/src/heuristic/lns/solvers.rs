//! The strategies that take the subproblems.
//!
//! One exact strategy, the champion, gets them. Now and then a challenger gets the same subproblem, since
//! two times on one problem say far more than two times on different ones.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;

use super::Lns;
use super::relay::Relay;
use super::subproblem::Subproblem;
use crate::exchange::Bounds;
use crate::{Flow, Role, Variant, Worker};

/// The most that a run may exceed its budget by, in budgets.
const MOST_OVERTIME: u32 = 3;

/// Challengers get one part in so many of the time, before and after each has been tried.
const NEWCOMERS_SHARE: u32 = 5;
const CHALLENGERS_SHARE: u32 = 12;

/// The most that one duel can say, as the logarithm of a ratio of times.
const ROUT: f64 = 1.5;

struct Contender {
    variant: Variant,
    /// The logarithm of its speed, give or take a constant.
    rating: f64,
    duels: u32,
}

/// How a run on a subproblem ended.
struct Attempt {
    bounds: Arc<Bounds>,
    time: Duration,
}

pub(super) struct Solvers<'w> {
    worker: &'w Worker,
    contenders: Vec<Contender>,
    heuristic: Variant,
    champion: usize,
    duelling: Duration,
    rng: Rng,
}

impl<'w> Solvers<'w> {
    pub fn new(worker: &'w Worker, lns: &Lns, rng: Rng) -> Self {
        let contender = |name: &&str| Contender { variant: variant(name, worker), rating: 0.0, duels: 0 };
        let champion = usize::from(!worker.instance().linears().is_empty());
        let exact = [&lns.exact_for_clauses, &lns.exact_for_linears].into_iter().chain(lns.other_exact);
        let (contenders, heuristic) = (exact.map(contender).collect(), variant(lns.heuristic, worker));
        Self { worker, contenders, heuristic, champion, duelling: Duration::ZERO, rng }
    }

    pub fn champion(&self) -> &Variant {
        &self.contenders[self.champion].variant
    }

    /// The time that challengers have taken.
    pub fn duelling(&self) -> Duration {
        self.duelling
    }

    /// What the champion achieves on `subproblem`, or a challenger if that is more.
    pub fn solve(&mut self, subproblem: &Rc<Subproblem>, budget: Duration) -> Flow<Arc<Bounds>> {
        let held = self.attempt(self.champion().clone(), subproblem, budget)?;
        let challenger = self.challenger();
        let share = if self.contenders[challenger].duels == 0 { NEWCOMERS_SHARE } else { CHALLENGERS_SHARE };
        // Little can be learned from a trivial subproblem, or from one that may be hopeless.
        let is_telling = if held.bounds.is_settled { held.time >= budget / 8 } else { self.rng.u8(..4) == 0 };
        if self.duelling * share > self.worker.running_time() || !is_telling {
            return Ok(held.bounds);
        }
        subproblem.offer(&held.bounds, self.worker);
        let limit = if held.bounds.is_settled { budget.min(2 * held.time) } else { budget };
        let rival = self.attempt(self.contenders[challenger].variant.clone(), subproblem, limit)?;
        self.duelling += rival.time;
        let lead = rival.lead_over(&held);
        self.rate(challenger, lead);
        Ok(if lead > 0.0 { rival.bounds } else { held.bounds })
    }

    /// What the heuristic achieves on `subproblem`.
    pub fn venture(&mut self, subproblem: &Rc<Subproblem>, budget: Duration) -> Flow<Arc<Bounds>> {
        Ok(self.attempt(self.heuristic.clone(), subproblem, budget)?.bounds)
    }

    /// A run that is finding solutions is not cut short: its budget counts from the last, within a limit.
    fn attempt(&mut self, variant: Variant, subproblem: &Rc<Subproblem>, budget: Duration) -> Flow<Attempt> {
        let start = self.worker.running_time();
        let (mut best, mut found_at) = (None, Duration::ZERO);
        let mut relay = Relay::new(self.worker, subproblem);
        let is_enough = move |time, bounds: &Bounds| {
            relay.tend(bounds);
            if best != bounds.upper {
                found_at = best.as_ref().map_or(found_at, |_| time);
                best.clone_from(&bounds.upper);
            }
            time > budget + found_at.min(MOST_OVERTIME * budget)
        };
        let role = Role { variant, seed: self.rng.u64(..), copy: 0 };
        let bounds = self.worker.run_nested(subproblem.task.clone(), role, is_enough)?;
        Ok(Attempt { bounds, time: self.worker.running_time().saturating_sub(start) })
    }

    /// The one that might be fastest, given how little is known of it.
    fn challenger(&self) -> usize {
        let hope = |index: usize| {
            let Contender { rating, duels, .. } = self.contenders[index];
            rating + 3.0 / (f64::from(duels) + 0.01).sqrt()
        };
        let others = (0..self.contenders.len()).rev().filter(|&index| index != self.champion);
        others.max_by(|&a, &b| hope(a).total_cmp(&hope(b))).expect("there are several")
    }

    fn rate(&mut self, challenger: usize, lead: f64) {
        let standard = self.contenders[self.champion].rating;
        let contender = &mut self.contenders[challenger];
        contender.duels += 1;
        contender.rating += (standard + lead - contender.rating) / f64::from(contender.duels.min(4));
        if contender.rating > standard {
            self.champion = challenger;
        }
    }
}

impl Attempt {
    /// How many times faster it was than `other`, as a logarithm. A cheaper solution outranks speed.
    fn lead_over(&self, other: &Self) -> f64 {
        let cost = |attempt: &Self| attempt.bounds.upper.clone();
        match (self.bounds.is_settled, other.bounds.is_settled) {
            (true, true) => (other.time.as_secs_f64().max(1e-6) / self.time.as_secs_f64().max(1e-6))
                .ln()
                .clamp(-ROUT, ROUT),
            (true, false) => {
                (2.0 * other.time.as_secs_f64() / self.time.as_secs_f64().max(1e-6)).ln().clamp(0.1, ROUT)
            }
            (false, true) => -ROUT,
            // A draw counts against a challenger, which may have declined.
            (false, false) => f64::from(cost(other).cmp(&cost(self)) as i8) * ROUT / 2.0 - 0.1,
        }
    }
}

/// The strategy that is spelt so, with limits as small as the worker's.
pub(super) fn variant(spelling: &str, worker: &Worker) -> Variant {
    let variant: Variant = spelling.parse().expect("the table has it");
    worker.limit(variant.clone(), variant.shrunk())
}
