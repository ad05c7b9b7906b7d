//! Moving time toward the workers that are closing the gap between the bounds.
//!
//! The plan's shares are a prior. A worker's share grows with its recent progress for each second that it
//! used. A complete strategy never falls below its prior, only behind others' boosts, because its progress
//! toward a proof may not show. A heuristic loses share once it has stopped finding solutions, and so does a
//! complete strategy as far as the run is for solutions rather than a proof.
//!
//! Tree search barely moves a bound until it ends, but the part of its tree that is closed foretells that
//! end well (Kilby, Slaney, Thiébaux and Walsh). Once the end is in sight, it gets most of the time.

use std::time::Duration;

use crate::master::racing::race::Race;

/// The worker with all the progress gets this many times its prior on top.
const BOOST: f64 = 1.5;
/// Closing this part of the gap in the recent past earns the whole boost, and less earns less.
const NOTABLE_PROGRESS: f64 = 0.1;
/// Tree search gets this many times its prior on top when its end is in sight.
const TREE_BOOST: f64 = 8.0;
/// It is in sight if the whole tree would be closed at the recent pace in so many times the run's age.
const SIGHT: f64 = 12.0;
/// The past fades with this power of the age. Of steady progress, one part in `FADING + 1` counts as recent.
const FADING: i32 = 3;
/// The least part of its share that a heuristic keeps.
const FLOOR: f64 = 0.2;
/// A new heuristic is treated as if it had needed this many seconds for its last solution.
const GRACE: f64 = 0.2;
/// Keeps one lucky turn from looking like a great pace.
const LEAST_SECONDS: f64 = 0.02;

/// A worker's totals so far.
#[derive(Clone, Copy, Default)]
struct Reading {
    seconds: f64,
    /// The sum of the parts of the gap that its improvements closed.
    progress: f64,
    solutions: u64,
    /// The part of the search tree that it closed.
    tree: f64,
}

/// How a worker has been doing.
#[derive(Clone, Copy, Default)]
struct Form {
    last: Reading,
    recent_seconds: f64,
    recent_progress: f64,
    recent_tree: f64,
    /// The seconds that it had used at its last solution.
    fruitful_seconds: f64,
}

impl Form {
    /// Takes a new reading, and keeps the part `kept` of the past.
    fn update(&mut self, now: Reading, kept: f64) {
        self.recent_seconds = self.recent_seconds * kept + (now.seconds - self.last.seconds);
        self.recent_progress = self.recent_progress * kept + (now.progress - self.last.progress);
        self.recent_tree = self.recent_tree * kept + (now.tree - self.last.tree);
        if now.solutions > self.last.solutions {
            self.fruitful_seconds = now.seconds;
        }
        self.last = now;
    }

    fn pace(&self) -> f64 {
        self.recent_progress / (self.recent_seconds + LEAST_SECONDS)
    }
}

/// The form of each worker of a race.
#[derive(Default)]
pub(crate) struct Steering {
    forms: Vec<Form>,
    age: f64,
}

impl Steering {
    /// Sets the shares in `race`, which is `age` old, and the part `lean` of which is for solutions.
    pub(crate) fn steer(&mut self, race: &Race, age: Duration, lean: f64) {
        let read = |id| {
            let ledger = race.exchange.ledger(id);
            let [seconds, progress] =
                [&ledger.microseconds, &ledger.progress].map(|tally| tally.get() as f64 / 1e6);
            Reading { seconds, progress, solutions: ledger.solutions.get(), tree: ledger.closed_tree() }
        };
        let mut readings = vec![Reading::default(); race.members.len()];
        for (id, _) in race.members.iter().enumerate().filter(|(_, member)| member.is_searcher()) {
            readings[id] = read(id);
        }
        self.observe(&readings, age.as_secs_f64());
        let factors = self.factors(lean, |id| race.members[id].role.variant.row().is_complete);
        let tree_factor = 1.0 + TREE_BOOST * self.promise();
        for (id, member) in race.searchers() {
            let factor = if member.splits_work() { factors[id].max(tree_factor) } else { factors[id] };
            race.permits.set_share(id, member.share * factor);
        }
    }

    /// Whether tree search deserves every thread.
    pub(crate) fn is_end_in_sight(&self) -> bool {
        self.promise() > 0.5
    }

    /// How near the end of the tree search is, from 0 to 1. A lopsided tree slows down, and promises little.
    fn promise(&self) -> f64 {
        let closed: f64 = self.forms.iter().map(|form| form.last.tree).sum();
        let per_age = f64::from(FADING + 1) * self.forms.iter().map(|form| form.recent_tree).sum::<f64>();
        let steadiness = (per_age / closed.max(f64::MIN_POSITIVE)).min(1.0);
        (SIGHT * per_age).min(1.0) * steadiness * steadiness
    }

    fn observe(&mut self, readings: &[Reading], age: f64) {
        // "Recent" grows with the run, so no length of run is special. The first leaps soon fade.
        let kept = (self.age / age).powi(FADING).min(1.0);
        self.age = age;
        self.forms.resize_with(readings.len(), Form::default);
        self.forms.iter_mut().zip(readings).for_each(|(form, &now)| form.update(now, kept));
    }

    /// What multiplies each worker's prior.
    fn factors(&self, lean: f64, is_complete: impl Fn(usize) -> bool) -> Vec<f64> {
        let pace = self.forms.iter().map(Form::pace).sum::<f64>().max(f64::MIN_POSITIVE);
        let progress: f64 = self.forms.iter().map(|form| form.recent_progress).sum();
        let boost = BOOST * (progress / NOTABLE_PROGRESS).min(1.0);
        let factor = |(id, form): (usize, &Form)| {
            let freshness = ((form.fruitful_seconds + GRACE) / form.last.seconds).clamp(FLOOR, 1.0);
            let base = if is_complete(id) { 1.0 - lean * (1.0 - freshness) } else { freshness };
            base * (1.0 + boost * form.pace() / pace)
        };
        self.forms.iter().enumerate().map(factor).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The factors after `seconds`, for a steady prover, a silent prover, and a heuristic that stalls at once.
    fn factors(seconds: u32, steady_until: f64, lean: f64) -> Vec<f64> {
        let mut steering = Steering::default();
        for age in (1..=10 * seconds).map(|tenths| f64::from(tenths) / 10.0) {
            let reading =
                |progress, solutions| Reading { seconds: age / 3.0, progress, solutions, tree: 0.0 };
            steering
                .observe(&[reading(0.2 * age.min(steady_until), 0), reading(0.0, 0), reading(0.5, 9)], age);
        }
        steering.factors(lean, |id| id < 2)
    }

    fn assert_near(found: &[f64], wanted: [f64; 3]) {
        assert!(found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < 0.01), "{found:?}");
    }

    #[test]
    fn progress_earns_time_and_a_silent_prover_keeps_its_prior() {
        assert_near(&factors(10, 10.0, 0.0), [1.0 + BOOST, 1.0, FLOOR]);
    }

    #[test]
    fn a_boost_fades_when_the_progress_stops() {
        assert_near(&factors(100, 5.0, 0.0), [1.0, 1.0, FLOOR]);
    }

    #[test]
    fn a_tree_is_promising_while_it_closes_fast_and_steadily() {
        let promise = |closed_at: fn(f64) -> f64| {
            let mut steering = Steering::default();
            for age in (1..=100).map(|tenths| f64::from(tenths) / 10.0) {
                steering.observe(&[Reading { tree: closed_at(age) / 2.0, ..Reading::default() }; 2], age);
            }
            steering.promise()
        };
        let paces = [|age| age / 100.0, |age| age / 1200.0, |age: f64| age.min(1.0) / 2.0];
        assert_near(&paces.map(promise), [1.0, 0.1, 0.0]);
    }

    #[test]
    fn a_run_for_solutions_treats_provers_like_heuristics() {
        assert_near(&factors(100, 5.0, 1.0), [FLOOR; 3]);
    }
}
