//! The search loop, the start and end of a call, and backtracking.

use posse_problem::Lit;

use super::clock::Effort;
use super::{Cdcl, Mode, Options};
use crate::Answer;

/// The conflict count at which each step is next due, and the tick budgets of the costly steps. All fields
/// but the first two carry over from call to call.
#[derive(Default)]
pub(super) struct Schedule {
    pub stop: u64,
    /// The number of decisions at which the call gives up.
    pub last_decision: u64,
    pub import: u64,
    pub reduce: u64,
    pub switch: u64,
    pub rephase: u64,
    pub probe: u64,
    pub vivify: u64,
    pub eliminate: u64,
    pub reduce_effort: Effort,
    pub walk_effort: Effort,
    pub probe_effort: Effort,
    pub vivify_effort: Effort,
    pub eliminate_effort: Effort,
    /// The index of the literal that probing has looked at last.
    pub last_probe: usize,
}

impl Schedule {
    pub fn new(options: &Options) -> Self {
        let intervals = options.intervals;
        Self {
            last_decision: u64::MAX,
            reduce: intervals.reduce,
            switch: if options.mode == Mode::Alternate { intervals.mode } else { u64::MAX },
            rephase: intervals.rephase,
            probe: intervals.probe,
            vivify: intervals.vivify,
            eliminate: intervals.eliminate,
            ..Self::default()
        }
    }
}

impl Cdcl {
    pub(super) fn search(&mut self) -> Answer {
        while !self.inconsistent {
            if self.late.has_undone() {
                self.reimply();
                continue;
            }
            let conflict = self.propagate();
            self.log_units();
            if let Some(conflict) = conflict {
                self.learn_from(conflict);
            } else if self.has_model() {
                return Answer::Sat;
            } else if self.is_due(self.schedule.stop) || self.clock.is_stopped() {
                return Answer::Unknown;
            } else if self.is_due(self.schedule.import) {
                self.share_clauses();
            } else if self.should_reduce() {
                self.inprocess(Self::reduce);
            } else if self.should_reduce_rows() {
                self.inprocess(Self::reduce_rows);
            } else if self.should_simplify_rows() {
                self.inprocess(Self::simplify_rows);
            } else if self.should_switch_mode() {
                self.switch_mode();
            } else if self.should_restart() {
                self.restart();
            } else if self.should_rephase() {
                self.inprocess(Self::rephase);
            } else if self.should_probe() {
                self.inprocess(Self::probe);
            } else if self.should_vivify() {
                self.inprocess(Self::vivify);
            } else if self.should_eliminate() {
                self.inprocess(Self::eliminate);
            } else if self.should_call_back() {
                self.call_node_callback();
            } else if self.should_look_ahead() {
                self.look_ahead();
            } else if self.trail.level() >= self.assumptions.levels() {
                if self.statistics.decisions >= self.schedule.last_decision {
                    return Answer::Unknown;
                }
                self.decide();
            } else if let Err(assumption) = self.assume() {
                self.find_core(assumption);
                break;
            }
        }
        Answer::Unsat
    }

    pub(super) fn begin_call(&mut self, assumptions: &[Lit], conflicts: u64) {
        self.clock.begin_call();
        self.schedule.stop = self.due_after(conflicts, 1.0);
        self.schedule.import = 0;
        if self.late.has_unit() {
            self.backtrack(0);
        }
        self.set_assumptions(assumptions);
        self.phases.apply_requests();
        self.extension.forget_model();
    }

    pub(super) fn end_call(&mut self, answer: Answer) {
        match answer {
            Answer::Sat => self.phases.adopt_model(self.trail.lits()),
            Answer::Unsat => {}
            Answer::Unknown => self.order.tighten_bound(&self.trail, self.clock.ticks()),
        }
        self.schedule.last_decision = u64::MAX;
        self.export_units();
        self.clock.end_call();
    }

    fn has_model(&self) -> bool {
        self.trail.lits().len() + self.extension.eliminated() == self.trail.vars()
            && self.trail.level() >= self.assumptions.levels()
    }

    pub(super) fn is_due(&self, conflicts: u64) -> bool {
        self.statistics.conflicts >= conflicts
    }

    /// The conflict count after another `interval * growth` conflicts, and at least one.
    pub(super) fn due_after(&self, interval: u64, growth: f64) -> u64 {
        self.statistics.conflicts.saturating_add(((interval as f64 * growth) as u64).max(1))
    }

    /// The highest level up to which the assumptions and the order dictate the decisions. Going back
    /// further would only repeat them.
    pub(super) fn prescribed_level(&self) -> u32 {
        self.assumptions.levels().max(self.order.level()).min(self.trail.level())
    }

    /// Unassigns all literals above `level`, and notifies everything that follows the trail.
    pub(super) fn backtrack(&mut self, level: u32) {
        if level >= self.trail.level() {
            return;
        }
        let kept = self.trail.end_of(level);
        let undone = &self.trail.lits()[kept..];
        self.late.backtrack(&self.trail, level);
        self.propagators.backtrack(&self.trail, kept);
        self.linears.backtrack(&self.trail, kept);
        self.order.backtrack(undone, level);
        self.phases.backtrack(undone, kept);
        if self.mode.is_stable() {
            for lit in undone {
                self.vsids.insert(lit.var());
            }
        } else {
            for lit in undone {
                self.vmtf.unassign(lit.var());
            }
        }
        self.trail.undo(level);
    }
}
