//! Phase selection: the value that a decision gives its variable.
//!
//! This is the saved phase, the variable's last value (Pipatsrisawat and Darwiche), or the target phase, its
//! value on the longest trail without a conflict. Rephasing periodically resets all phases to the best trail,
//! to the result of a local search, or to the initial phases or their inverse (Biere and Fleury; Cai and
//! Zhang).

use posse_problem::{Lit, Var};

use super::{Cdcl, Mode};

/// The values on the longest trail seen. Variables that are not on it keep their values from earlier trails.
#[derive(Default)]
struct LongestTrail {
    values: Vec<bool>,
    len: usize,
    /// The length of the prefix of the current trail that has already been copied into `values`.
    copied: usize,
}

impl LongestTrail {
    fn update(&mut self, lits: &[Lit]) {
        if lits.len() > self.len {
            for lit in lits.iter().skip(self.copied) {
                self.values[lit.var().index()] = lit.is_positive();
            }
            (self.len, self.copied) = (lits.len(), lits.len());
        }
    }
}

#[derive(Default)]
pub(super) struct Phases {
    pub saved: Vec<bool>,
    initial: Vec<bool>,
    /// For each variable, a value that overrides all other phases.
    forced: Vec<Option<bool>>,
    target: LongestTrail,
    best: LongestTrail,
    /// Phases set by the caller. They are applied after the next call has backtracked, since phase saving
    /// would overwrite them before that.
    requests: Vec<Lit>,
}

impl Phases {
    fn all_mut(&mut self) -> [&mut Vec<bool>; 4] {
        [&mut self.saved, &mut self.initial, &mut self.target.values, &mut self.best.values]
    }

    pub fn push(&mut self, value: bool) {
        for values in self.all_mut() {
            values.push(value);
        }
        self.forced.push(None);
    }

    pub fn hold(&mut self, var: Var, value: Option<bool>) {
        self.forced[var.index()] = value;
    }

    #[inline]
    pub fn choose(&self, var: Var, follow_target: bool) -> bool {
        let values = if follow_target { &self.target.values } else { &self.saved };
        self.forced[var.index()].unwrap_or(values[var.index()])
    }

    pub fn apply_requests(&mut self) {
        for lit in std::mem::take(&mut self.requests) {
            for values in self.all_mut() {
                values[lit.var().index()] = lit.is_positive();
            }
        }
    }

    pub fn backtrack(&mut self, undone: &[Lit], kept: usize) {
        for lit in undone {
            self.saved[lit.var().index()] = lit.is_positive();
        }
        self.target.copied = self.target.copied.min(kept);
        self.best.copied = self.best.copied.min(kept);
    }

    /// Resets the lengths of the target and the best trail, so that any trail replaces them.
    pub fn reset_longest_trails(&mut self) {
        (self.target.len, self.best.len) = (0, 0);
    }

    /// Makes the next call start from a model.
    pub fn adopt_model(&mut self, lits: &[Lit]) {
        self.reset_longest_trails();
        self.target.update(lits);
        self.best.update(lits);
        self.reset_longest_trails();
    }
}

impl Cdcl {
    /// Makes `lit` the phase of its variable at the start of the next call, and its initial phase for rephasing.
    pub fn set_phase(&mut self, lit: Lit) {
        self.phases.requests.push(lit);
    }

    /// Updates the target and best phases from the levels below the conflict, which are free of conflicts.
    pub(super) fn record_phases(&mut self) {
        if self.follows_target() || self.is_rephasing_mode() {
            let consistent = &self.trail.lits()[..self.trail.end_of(self.trail.level() - 1)];
            self.phases.target.update(consistent);
            self.phases.best.update(consistent);
        }
    }

    fn is_rephasing_mode(&self) -> bool {
        self.mode.is_stable() || self.options.mode == Mode::Focused
    }

    pub(super) fn should_rephase(&self) -> bool {
        self.is_due(self.schedule.rephase) && self.is_rephasing_mode()
    }

    pub(super) fn rephase(&mut self) {
        self.backtrack(self.assumptions.levels());
        let Phases { saved, initial, best, .. } = &mut self.phases;
        match self.statistics.rephases % 6 {
            0 | 3 => {
                saved.clone_from(&best.values);
                best.len = 0;
            }
            1 | 4 => self.walk(),
            2 => saved.iter_mut().zip(initial).for_each(|(saved, initial)| *saved = !*initial),
            _ => saved.clone_from(initial),
        }
        let Phases { saved, target, .. } = &mut self.phases;
        target.values.clone_from(saved);
        (target.len, target.copied) = (0, 0);
        self.statistics.rephases += 1;
        self.schedule.rephase =
            self.due_after(self.options.intervals.rephase, self.statistics.rephases as f64);
    }
}
