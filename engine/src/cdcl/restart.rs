//! Restarts: when recent clauses have more glue than usual (Audemard and Simon, with the moving averages of
//! Biere and Fröhlich), or by Luby's sequence. A restart keeps the levels whose decisions would be made again
//! (van der Tak, Ramos and Heule).

use super::average::MovingAverage;
use super::{Cdcl, Restarts};

const FAST_WINDOW: u64 = 33;
const SLOW_WINDOW: u64 = 100_000;
/// By how much the fast average must exceed the slow one.
const MARGIN: f64 = 1.1;

#[derive(Default)]
pub(super) struct RestartPolicy {
    /// The fast and the slow average of the glue: in focused mode, then in stable mode.
    glue: [(MovingAverage<FAST_WINDOW>, MovingAverage<SLOW_WINDOW>); 2],
    /// Conflicts since the last restart.
    conflicts: u64,
    /// Restarts since the last switch of mode.
    count: u64,
}

impl RestartPolicy {
    pub fn observe(&mut self, glue: u32, stable: bool) {
        let (fast, slow) = &mut self.glue[usize::from(stable)];
        fast.add(glue.into());
        slow.add(glue.into());
        self.conflicts += 1;
    }

    pub fn begin_period(&mut self) {
        (self.conflicts, self.count) = (0, 0);
    }
}

/// Term `index` of 1, 1, 2, 1, 1, 2, 4, ..., counted from 1.
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

impl Cdcl {
    pub(super) fn should_restart(&self) -> bool {
        let RestartPolicy { glue, conflicts, count } = &self.restarts;
        let (stable, unit) = (self.mode.is_stable(), self.options.intervals.luby);
        if self.options.restarts == Restarts::Luby || self.options.restarts == Restarts::ByMode && stable {
            *conflicts >= unit.max(1) && *conflicts >= unit.saturating_mul(luby(count + 1))
        } else {
            let (fast, slow) = &glue[usize::from(stable)];
            *conflicts >= 2 && fast.value > MARGIN * slow.value
        }
    }

    pub(super) fn restart(&mut self) {
        self.statistics.restarts += 1;
        self.restarts.conflicts = 0;
        self.restarts.count += 1;
        self.schedule.import = 0;
        let mut level = self.prescribed_level();
        if level < self.trail.level() {
            let next = self.next_variable();
            while level < self.trail.level() && self.outranks(self.trail.decision(level + 1).var(), next) {
                level += 1;
            }
            self.backtrack(level);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn luby_sequence() {
        assert!((1..=16).map(super::luby).eq([1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8, 1]));
    }
}
