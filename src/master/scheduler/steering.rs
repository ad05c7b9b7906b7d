//! Moving time toward the workers that are closing the gap between the bounds.
//!
//! The plan's shares are a prior. A worker's share grows with its recent progress for each second that it used.
//! A complete strategy never falls below its prior, because its progress toward a proof may not show in the
//! bounds. A heuristic loses share once it has stopped finding solutions. So does a complete strategy, to the
//! extent that the run is for solutions rather than a proof.
//!
//! Tree search barely moves a bound until it ends, but the part of its tree that is closed predicts that end well
//! (Kilby, Slaney, Thiébaux and Walsh). Once the end is near, it gets most of the time.

use super::snapshot::Decision;
use super::{Command, Totals};

/// A worker that makes all the progress gets this many times its prior on top.
const BOOST: f64 = 1.5;
/// The whole boost is given only if this part of the gap has been closed recently.
const NOTABLE_PROGRESS: f64 = 0.1;
/// Tree search gets this many times its prior on top when its end is near.
const TREE_BOOST: f64 = 8.0;
/// The end is near if the whole tree would be closed, at the recent rate, in this many times the run's age.
const TREE_HORIZON: f64 = 12.0;
/// What happened at age `a` has the weight `(a / age)^DECAY`. Of steady progress, one part in `DECAY + 1` then
/// counts as recent.
const DECAY: i32 = 3;
/// The least part of its share that a heuristic keeps.
const FLOOR: f64 = 0.2;
/// A heuristic keeps its whole share for this many seconds after its last solution.
const GRACE_SECONDS: f64 = 0.2;
/// This is added to each worker's time, so that one lucky turn does not look like a high rate.
const LEAST_SECONDS: f64 = 0.02;

/// What a worker has done recently.
#[derive(Clone, Copy, Default)]
struct History {
    last: Totals,
    recent_seconds: f64,
    recent_progress: f64,
    recent_tree: f64,
    /// The seconds that it had used when it found its last solution.
    seconds_at_last_solution: f64,
}

impl History {
    /// Takes new totals, and multiplies the past by `kept`.
    fn update(&mut self, now: Totals, kept: f64) {
        self.recent_seconds = self.recent_seconds * kept + (now.seconds - self.last.seconds);
        self.recent_progress = self.recent_progress * kept + (now.progress - self.last.progress);
        self.recent_tree = self.recent_tree * kept + (now.tree - self.last.tree);
        if now.solutions > self.last.solutions {
            self.seconds_at_last_solution = now.seconds;
        }
        self.last = now;
    }

    fn rate_of_progress(&self) -> f64 {
        self.recent_progress / (self.recent_seconds + LEAST_SECONDS)
    }
}

/// The history of each worker of a portfolio.
#[derive(Default)]
pub(super) struct Steering {
    histories: Vec<History>,
    age: f64,
}

impl Steering {
    /// Scales the share of each active worker. The `anytime_part` of the time is for solutions rather than a proof.
    pub(super) fn steer(&mut self, decision: &mut Decision, anytime_part: f64) {
        let workers = &decision.snapshot.workers;
        let totals: Vec<_> = workers.iter().map(|worker| worker.totals).collect();
        self.observe(&totals, decision.snapshot.age.as_secs_f64());
        let factors = self.factors(anytime_part, |index| workers[index].variant.row().is_complete);
        let tree_factor = 1.0 + TREE_BOOST * self.nearness_of_tree_end();
        let commands = decision.active().map(|(index, worker)| {
            let least = if worker.variant.row().splits_work { tree_factor } else { 0.0 };
            Command::ScaleShare { worker: index, factor: factors[index].max(least) }
        });
        let commands: Vec<_> = commands.collect();
        decision.commands.extend(commands);
    }

    /// Whether tree search deserves every thread.
    pub(super) fn tree_search_ends_soon(&self) -> bool {
        self.nearness_of_tree_end() > 0.5
    }

    /// From 0 to 1. If the recent rate is below the mean one, the tree is unbalanced, and the estimate is lowered.
    fn nearness_of_tree_end(&self) -> f64 {
        let closed: f64 = self.histories.iter().map(|history| history.last.tree).sum();
        let recent: f64 = self.histories.iter().map(|history| history.recent_tree).sum();
        let closed_per_age = f64::from(DECAY + 1) * recent;
        let steadiness = (closed_per_age / closed.max(f64::MIN_POSITIVE)).min(1.0);
        (TREE_HORIZON * closed_per_age).min(1.0) * steadiness * steadiness
    }

    fn observe(&mut self, totals: &[Totals], age: f64) {
        // What counts as recent grows with the age, so the rule is the same for runs of any length.
        let kept = (self.age / age).powi(DECAY).min(1.0);
        self.age = age;
        self.histories.resize_with(totals.len(), History::default);
        self.histories.iter_mut().zip(totals).for_each(|(history, &now)| history.update(now, kept));
    }

    /// What multiplies each worker's prior.
    fn factors(&self, anytime_part: f64, is_complete: impl Fn(usize) -> bool) -> Vec<f64> {
        let total_rate =
            self.histories.iter().map(History::rate_of_progress).sum::<f64>().max(f64::MIN_POSITIVE);
        let progress: f64 = self.histories.iter().map(|history| history.recent_progress).sum();
        let boost = BOOST * (progress / NOTABLE_PROGRESS).min(1.0);
        let factor = |(index, history): (usize, &History)| {
            let productive_part =
                ((history.seconds_at_last_solution + GRACE_SECONDS) / history.last.seconds).clamp(FLOOR, 1.0);
            let base = if is_complete(index) {
                1.0 - anytime_part * (1.0 - productive_part)
            } else {
                productive_part
            };
            base * (1.0 + boost * history.rate_of_progress() / total_rate)
        };
        self.histories.iter().enumerate().map(factor).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The factors after `seconds`, for a steady prover, a silent prover, and a heuristic that stalls at once.
    fn factors(seconds: u32, steady_until: f64, anytime_part: f64) -> Vec<f64> {
        let mut steering = Steering::default();
        for age in (1..=10 * seconds).map(|tenths| f64::from(tenths) / 10.0) {
            let totals = |progress, solutions| Totals { seconds: age / 3.0, progress, solutions, tree: 0.0 };
            steering.observe(&[totals(0.2 * age.min(steady_until), 0), totals(0.0, 0), totals(0.5, 9)], age);
        }
        steering.factors(anytime_part, |index| index < 2)
    }

    fn assert_near(found: &[f64], wanted: [f64; 3]) {
        assert!(found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < 0.01), "{found:?}");
    }

    #[test]
    fn progress_earns_time_and_a_silent_prover_keeps_its_prior() {
        assert_near(&factors(10, 10.0, 0.0), [1.0 + BOOST, 1.0, FLOOR]);
    }

    #[test]
    fn a_boost_decays_when_the_progress_stops() {
        assert_near(&factors(100, 5.0, 0.0), [1.0, 1.0, FLOOR]);
    }

    #[test]
    fn the_end_of_a_tree_is_near_while_it_closes_fast_and_steadily() {
        let nearness = |closed_at: fn(f64) -> f64| {
            let mut steering = Steering::default();
            for age in (1..=100).map(|tenths| f64::from(tenths) / 10.0) {
                steering.observe(&[Totals { tree: closed_at(age) / 2.0, ..Totals::default() }; 2], age);
            }
            steering.nearness_of_tree_end()
        };
        let rates = [|age| age / 100.0, |age| age / 1200.0, |age: f64| age.min(1.0) / 2.0];
        assert_near(&rates.map(nearness), [1.0, 0.1, 0.0]);
    }

    #[test]
    fn a_run_for_solutions_treats_provers_like_heuristics() {
        assert_near(&factors(100, 5.0, 1.0), [FLOOR; 3]);
    }
}
