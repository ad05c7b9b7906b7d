//! Short attempts to refute bounds below the incumbent's cost, for a search that otherwise proves nothing until it ends.
//!
//! The final proof is at least as hard as the proof of any lower bound. So the time that such a search needs for the
//! bounds that other workers have proved tells the scheduler which of them is likely to finish first. The attempts
//! stop for as long as no other worker has a higher bound.

use posse_engine::Answer;
use posse_problem::Int;

use crate::exchange::{Evidence, Fact};
use crate::{Flow, Worker};

const FIRST_CONFLICTS: u64 = 300;
/// After an attempt that failed, the search itself gets this many times as many conflicts.
const PAUSE_FACTOR: u64 = 3;
/// An attempt goes beyond the best lower bound by at most one part in this many of the gap.
const GAP_PARTS: u32 = 8;

/// One attempt: to show within `conflicts` that no solution costs less than `bound`.
pub(crate) struct Trial {
    pub(crate) bound: Int,
    pub(crate) conflicts: u64,
}

/// Chooses the attempts of one worker, by a search that doubles its step after successes and halves it otherwise.
pub(crate) struct TrialBounds<'a> {
    worker: &'a Worker,
    /// How far above the worker's own bound the next attempt is. `None` means as far as is allowed.
    step: Option<Int>,
    conflicts: u64,
    /// The solver's count of conflicts at which the next attempt is due.
    due: u64,
    has_just_failed: bool,
}

impl<'a> TrialBounds<'a> {
    pub(crate) fn new(worker: &'a Worker) -> Self {
        let conflicts = worker.usual_or_shrunk(FIRST_CONFLICTS, 1);
        Self { worker, step: None, conflicts, due: 0, has_just_failed: false }
    }

    /// The next attempt, if one is due now that the solver has had `conflicts` in all.
    pub(crate) fn next(&self, conflicts: u64) -> Option<Trial> {
        let (bounds, own) = (self.worker.bounds(), self.worker.own_lower_bound());
        let upper = bounds.upper.as_ref()?;
        if conflicts < self.due || own >= bounds.lower || self.worker.query().listing.is_some() {
            return None;
        }
        // This rounds up, except that a gap of one gives no step: that bound would be the final proof.
        let highest = &bounds.lower + (upper - &bounds.lower + Int::from(GAP_PARTS - 2)) / GAP_PARTS;
        let bound = self.step.iter().map(|step| &own + step).fold(highest, Int::min);
        Some(Trial { bound, conflicts: self.conflicts })
    }

    /// Takes the solver's `answer` to `trial`, after which it has had `conflicts` in all. A proof must have a refuted bound.
    pub(crate) fn record(&mut self, trial: &Trial, answer: Answer, conflicts: u64) -> Flow {
        let step = &trial.bound - self.worker.own_lower_bound();
        let has_failed = answer != Answer::Unsat;
        let is_bisecting = has_failed || self.has_just_failed;
        self.step = Some(if is_bisecting { (step + Int::ONE) / 2 } else { step * 2 });
        self.has_just_failed = has_failed;
        if has_failed {
            self.due = conflicts + PAUSE_FACTOR * self.conflicts;
            self.conflicts += self.conflicts.div_ceil(2);
            return Ok(());
        }
        self.worker.publish(Fact::LowerBound(&trial.bound), Evidence::Logged)
    }
}
