//! Simulates a plan on recorded times. The simulation ignores what workers gain from each other's bounds and
//! clauses.

use crate::model::divide_threads;
use crate::table::{Outcome, TrainingRow};
use crate::{Model, Share};

/// The three phases of a run: the pre-solvers alone, the pre-solvers beside the features, and the plan.
/// Shares are indexed by strategy.
pub(super) struct Schedule<'a> {
    pub(super) presolvers: &'a [f64],
    pub(super) presolving_seconds: f64,
    pub(super) needs_features: bool,
    pub(super) plan: &'a [f64],
    pub(super) threads: usize,
}

impl Schedule<'_> {
    /// The time at which the first worker would solve the problem, even if that is past the limit. A worker
    /// keeps its progress from one phase to the next.
    pub(super) fn seconds(&self, row: &TrainingRow) -> Option<f64> {
        let accepted = |shares: &[f64]| -> Vec<f64> {
            let pairs = shares.iter().zip(&row.outcomes);
            pairs.map(|(&share, &outcome)| if outcome == Outcome::Declined { 0.0 } else { share }).collect()
        };
        let (presolvers, plan) = (accepted(self.presolvers), accepted(self.plan));
        // If the pre-solvers leave a thread idle, the features start on it at once.
        let is_busy = presolvers.iter().filter(|&&share| share > 0.0).count() >= self.threads;
        let feature_seconds = if self.needs_features { row.problem.feature_seconds } else { 0.0 };
        let phases = [
            (&presolvers, self.threads, if is_busy { self.presolving_seconds } else { 0.0 }),
            (&presolvers, self.threads - 1, feature_seconds),
            (&plan, self.threads, f64::MAX),
        ];
        let mut left: Vec<f64> =
            row.outcomes.iter().map(|outcome| outcome.seconds().unwrap_or(f64::INFINITY)).collect();
        let mut now = 0.0;
        for (shares, threads, length) in phases {
            let rates = divide_threads(shares, |_| 1.0, threads as f64);
            let first = left.iter().zip(&rates).map(|(left, rate)| left / rate).fold(f64::INFINITY, f64::min);
            if first <= length {
                return Some(now + first);
            }
            left.iter_mut().zip(&rates).for_each(|(left, rate)| *left -= rate * length);
            now += length;
        }
        None
    }
}

impl Model {
    /// `shares` as a vector that is indexed by strategy.
    pub(super) fn share_vector(&self, shares: &[Share]) -> Vec<f64> {
        let share =
            |name: &String| shares.iter().find(|one| one.strategy == *name).map_or(0.0, |one| one.share);
        self.strategies().iter().map(share).collect()
    }

    /// The share of each strategy in the plan for the problem of `row`.
    pub(super) fn plan_vector(
        &self,
        row: &TrainingRow,
        threads: usize,
        is_available: &dyn Fn(&str) -> bool,
    ) -> Vec<f64> {
        self.share_vector(&self.plan(&|name| row.problem.features.get(name).copied(), threads, is_available))
    }

    /// The simulated time to solve the problem of `row`, whose outcomes must be in the order of the model's
    /// strategies.
    pub(super) fn simulate(
        &self,
        row: &TrainingRow,
        threads: usize,
        is_available: &dyn Fn(&str) -> bool,
    ) -> Option<f64> {
        let schedule = Schedule {
            presolvers: &self.share_vector(self.presolvers()),
            presolving_seconds: self.presolving_seconds(),
            needs_features: self.0.hardness.is_some(),
            plan: &self.plan_vector(row, threads, is_available),
            threads,
        };
        schedule.seconds(row)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ProblemRecord;
    use Outcome::{Censored, Declined, Solved};

    /// Simulates a run in which the first strategy is the pre-solver for one second, the features take two
    /// seconds, and the plan's shares are 1 : 1 : 6.
    fn seconds(outcomes: [Outcome; 3], threads: usize) -> Option<f64> {
        let problem = &ProblemRecord { feature_seconds: 2.0, ..ProblemRecord::default() };
        let row = TrainingRow { problem, features: Vec::new(), outcomes: outcomes.into(), limit: 9.0 };
        let (presolvers, plan) = (&[1.0, 0.0, 0.0], &[0.125, 0.125, 0.75]);
        Schedule { presolvers, presolving_seconds: 1.0, needs_features: true, plan, threads }.seconds(&row)
    }

    #[test]
    fn times_follow_the_rules_of_a_run() {
        let late = Censored(9.0);
        assert_eq!(seconds([Solved(0.5), late, late], 1), Some(0.5));
        assert_eq!(seconds([Solved(2.0), late, late], 1), Some(1.0 + 2.0 + 8.0));
        assert_eq!(seconds([Solved(2.0), late, Declined], 1), Some(1.0 + 2.0 + 2.0));
        assert_eq!(seconds([Declined, Solved(1.0), Declined], 1), Some(2.0 + 1.0));
        assert_eq!(seconds([late, late, Solved(3.0)], 2), Some(2.0 + 3.0));
        assert_eq!(seconds([Solved(3.0), late, late], 2), Some(2.0 + 2.0));
        assert_eq!(seconds([late, Declined, late], 2), None);
    }
}
