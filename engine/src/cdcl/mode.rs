//! Switching between focused mode, which suits refutations, and stable mode, which suits finding models (Oh;
//! Biere and Fleury). The first period is measured in conflicts. Its ticks are the unit for all later
//! periods, whose lengths grow quadratically.

use posse_problem::Var;

use super::{Cdcl, Mode};

pub(super) struct ModeSwitch {
    stable: bool,
    /// The search ticks of the first period.
    unit: u64,
    /// The search ticks at which the current period ends.
    deadline: u64,
}

impl ModeSwitch {
    pub fn new(mode: Mode) -> Self {
        Self { stable: mode == Mode::Stable, unit: 0, deadline: 0 }
    }

    #[inline]
    pub fn is_stable(&self) -> bool {
        self.stable
    }
}

impl Cdcl {
    pub(super) fn should_switch_mode(&self) -> bool {
        self.is_due(self.schedule.switch) && self.clock.search_ticks() >= self.mode.deadline
    }

    pub(super) fn switch_mode(&mut self) {
        self.backtrack(self.prescribed_level());
        let now = self.clock.search_ticks();
        if self.statistics.switches == 0 {
            self.mode.unit = now;
        }
        self.statistics.switches += 1;
        let period = self.statistics.switches / 2 + 1;
        self.mode.deadline = now.saturating_add(self.mode.unit.saturating_mul(period * period));
        self.schedule.switch = self.due_after(1, 1.0);
        self.mode.stable = !self.mode.stable;
        self.restarts.begin_period();
        // Backtracking updates only the active heuristic, so the other one must catch up on unassigned
        // variables.
        if self.mode.stable {
            Var::all(self.trail.vars()).for_each(|var| self.vsids.insert(self.clock.with_stop_check(var)));
        } else {
            self.vmtf.rewind();
        }
    }
}
