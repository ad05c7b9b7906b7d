//! Turns between a focused search, which suits refutations, and a stable one, which suits finding
//! models (Oh; Biere and Fleury). The first turn is counted in conflicts, and its ticks are the unit
//! of all later ones.

use posse_problem::Var;

use super::{Cdcl, Mode};

pub(super) struct Switch {
    stable: bool,
    unit: u64,
    /// The search ticks at which this turn ends.
    deadline: u64,
}

impl Switch {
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
        self.backtrack(self.guided_level());
        let now = self.clock.search_ticks();
        if self.statistics.switches == 0 {
            self.mode.unit = now;
        }
        self.statistics.switches += 1;
        let turn = self.statistics.switches / 2 + 1;
        self.mode.deadline = now.saturating_add(self.mode.unit.saturating_mul(turn * turn));
        self.schedule.switch = self.after(1, 1.0);
        self.mode.stable = !self.mode.stable;
        self.restarts.begin_turn();
        // The heuristic that rested has not heard of the variables that became free.
        if self.mode.stable {
            Var::all(self.trail.vars()).for_each(|var| self.vsids.insert(self.clock.pulse(var)));
        } else {
            self.vmtf.rewind();
        }
    }
}
