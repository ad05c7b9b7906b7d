//! Failed-literal probing (Freeman): a literal whose propagation ends in a conflict is false.
//!
//! Only the roots of the binary implication graph are tried, since every other literal is propagated on the way (Heule,
//! Järvisalo and Biere). As in vivification, only clauses are propagated, and neither phases nor scores change.

use posse_problem::Lit;

use super::Cdcl;
use super::arena::ClauseKind;

const EFFORT_PERCENT: u64 = 5;

impl Cdcl {
    pub(super) fn should_probe(&self) -> bool {
        self.is_due(self.schedule.probe) && self.can_afford_pass(self.schedule.probe_effort)
    }

    /// Tries each literal at most once, starting where the last round has ended.
    pub(super) fn probe(&mut self) {
        self.backtrack(0);
        let deadline = self.clock.ticks() + self.schedule.probe_effort.take(&self.clock, EFFORT_PERCENT);
        for _ in 0..self.watches.len() {
            if self.inconsistent || !self.clock.is_before(deadline) {
                break;
            }
            self.schedule.last_probe = (self.schedule.last_probe + 1) % self.watches.len();
            let lit = Lit::from_index(self.schedule.last_probe);
            self.clock.spend(1);
            if !self.trail.is_assigned(lit.var()) && self.is_in_binary(!lit) && !self.is_in_binary(lit) {
                self.probe_literal(lit);
            }
        }
        self.statistics.probings += 1;
        self.schedule.probe = self.due_after(self.options.intervals.probe, self.statistics.probings as f64);
    }

    fn is_in_binary(&self, lit: Lit) -> bool {
        let mut watches = self.watches[lit.index()].iter();
        watches.any(|watch| watch.is_binary() && !self.trail.is_true(watch.blocker))
    }

    /// If `lit` fails, learns the negation of the conflict's first unique implication point.
    fn probe_literal(&mut self, lit: Lit) {
        self.trail.decide(lit);
        let Some(conflict) = self.propagate_clauses() else { return self.trail.undo(0) };
        self.note_conflict(conflict);
        let failed = self.resolve_to_implication_point(conflict).expect("only clauses have been propagated");
        self.analysis.reset();
        self.log_from_conflict(&[!failed]);
        self.trail.undo(0);
        self.attach(&[!failed], ClauseKind::Irredundant);
        self.propagate_units();
        self.statistics.failed_literals += 1;
    }
}
