//! Decisions: choosing the next variable, and bumping the variables of conflicts.

use posse_problem::Var;

use super::{Cdcl, Target};
use crate::SatSolver;

/// Reason-side bumping may grow the set of bumped variables to this many times its size.
const REASON_BUMP_RATIO: usize = 10;

impl Cdcl {
    /// Makes a decision. It takes the next literal of the caller's fixed branching order, else the branch that the node
    /// callback requested, else the choice of VSIDS (stable mode) or VMTF (focused mode). Some variable must be
    /// unassigned.
    pub(super) fn decide(&mut self) {
        self.statistics.decisions += 1;
        let lit = self.order.next(&self.trail).or_else(|| self.requested_branch()).unwrap_or_else(|| {
            let var = self.next_variable();
            var.lit(self.phases.choose(var, self.follows_target()))
        });
        self.trail.decide(lit);
    }

    pub(super) fn follows_target(&self) -> bool {
        self.options.target == Target::Always
            || self.options.target == Target::Stable && self.mode.is_stable()
    }

    /// The free variable that the mode's heuristic ranks first.
    pub(super) fn next_variable(&mut self) -> Var {
        let is_free = |var| !self.trail.is_assigned(var) && !self.extension.is_eliminated(var);
        if self.mode.is_stable() { self.vsids.first(is_free) } else { self.vmtf.first(is_free) }
    }

    /// The variable that was most active in recent conflicts, among those with an index below `vars` that are neither
    /// fixed nor eliminated and satisfy `is_wanted`. The result is frozen, so that the caller can branch on it.
    pub fn most_active(&mut self, vars: usize, is_wanted: impl Fn(Var) -> bool) -> Option<Var> {
        let can_branch =
            |var: Var| !self.extension.is_eliminated(var) && self.fixed(var.positive()).is_none();
        let candidates = Var::all(vars).filter(|&var| can_branch(var) && is_wanted(var));
        let best = candidates.reduce(|best, var| if self.outranks(var, best) { var } else { best })?;
        self.freeze(best);
        Some(best)
    }

    /// Whether the mode's heuristic ranks `var` above `other`.
    pub(super) fn outranks(&self, var: Var, other: Var) -> bool {
        if self.mode.is_stable() { self.vsids.outranks(var, other) } else { self.vmtf.outranks(var, other) }
    }

    /// Bumps the variables of the conflict under analysis.
    pub(super) fn bump_variables(&mut self) {
        if self.mode.is_stable() {
            self.mark_reason_side();
            self.vsids.bump(&self.analysis.seen);
        } else {
            self.vmtf.bump(&self.analysis.seen);
        }
    }

    /// Reason-side bumping (Liang and others): also marks the variables in the reasons of the learned
    /// clause's literals.
    fn mark_reason_side(&mut self) {
        let limit = REASON_BUMP_RATIO * self.analysis.seen.len();
        for index in 0..self.analysis.clause.len() {
            let lits = self.trail.antecedents(self.analysis.clause[index].var(), &self.arena).unwrap_or(&[]);
            if self.analysis.seen.len() + lits.len() <= limit {
                self.analysis.see_all(lits, &self.trail);
            }
        }
    }
}
