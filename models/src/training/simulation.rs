//! Replaying a plan on recorded times. It leaves out what workers gain from each other's bounds and clauses.

use crate::model::divide;
use crate::table::{Outcome, Row};
use crate::{Model, Share};

/// The course of a run. Shares are by the place of the strategy.
pub(super) struct Schedule<'a> {
    pub(super) presolvers: &'a [f64],
    pub(super) presolving_seconds: f64,
    pub(super) needs_features: bool,
    pub(super) plan: &'a [f64],
    pub(super) threads: usize,
}

impl Schedule<'_> {
    /// When the first worker would solve the problem, even past its limit. Workers keep their state throughout.
    pub(super) fn seconds(&self, row: &Row) -> Option<f64> {
        let accepted = |shares: &[f64]| -> Vec<f64> {
            let pairs = shares.iter().zip(&row.outcomes);
            pairs.map(|(&share, &outcome)| if outcome == Outcome::Declined { 0.0 } else { share }).collect()
        };
        let (presolvers, plan) = (accepted(self.presolvers), accepted(self.plan));
        // The features start at once on an idle thread.
        let is_busy = presolvers.iter().filter(|&&share| share > 0.0).count() >= self.threads;
        let phases = [
            (&presolvers, self.threads, if is_busy { self.presolving_seconds } else { 0.0 }),
            (
                &presolvers,
                self.threads - 1,
                if self.needs_features { row.problem.feature_seconds } else { 0.0 },
            ),
            (&plan, self.threads, f64::MAX),
        ];
        let mut left: Vec<f64> =
            row.outcomes.iter().map(|outcome| outcome.seconds().unwrap_or(f64::INFINITY)).collect();
        let mut now = 0.0;
        for (shares, threads, length) in phases {
            let rates = divide(shares, |_| 1.0, threads as f64);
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
    /// The share of each strategy.
    pub(super) fn by_place(&self, shares: &[Share]) -> Vec<f64> {
        let share =
            |name: &String| shares.iter().find(|one| one.strategy == *name).map_or(0.0, |one| one.share);
        self.strategies().iter().map(share).collect()
    }

    /// The share of each strategy in the plan for the problem of `row`.
    pub(super) fn plan_by_place(
        &self,
        row: &Row,
        threads: usize,
        is_available: &dyn Fn(&str) -> bool,
    ) -> Vec<f64> {
        self.by_place(&self.plan(&|name| row.problem.features.get(name).copied(), threads, is_available))
    }

    /// When it would solve the problem of `row`, whose columns are its own strategies.
    pub(super) fn simulate(
        &self,
        row: &Row,
        threads: usize,
        is_available: &dyn Fn(&str) -> bool,
    ) -> Option<f64> {
        let schedule = Schedule {
            presolvers: &self.by_place(self.presolvers()),
            presolving_seconds: self.presolving_seconds(),
            needs_features: self.0.hardness.is_some(),
            plan: &self.plan_by_place(row, threads, is_available),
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

    /// The first strategy pre-solves for a second, the features take two, and the plan is 1 : 1 : 6.
    fn seconds(outcomes: [Outcome; 3], threads: usize) -> Option<f64> {
        let problem = &ProblemRecord { feature_seconds: 2.0, ..ProblemRecord::default() };
        let row = Row { place: 0, problem, features: Vec::new(), outcomes: outcomes.into(), limit: 9.0 };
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
