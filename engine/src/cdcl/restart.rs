//! Restarts: when recent clauses have more glue than usual (Audemard and Simon, with the moving averages of
//! Biere and Fröhlich), or by Luby's sequence. A restart keeps the levels whose decisions would be made again
//! (van der Tak, Ramos and Heule).

use super::{Cdcl, Restarts};

const FAST_WINDOW: f64 = 33.0;
const SLOW_WINDOW: f64 = 1e5;
/// By how much the fast average must exceed the slow one.
const MARGIN: f64 = 1.1;

/// Moving averages of the glue. Each is a plain mean until its window has filled.
#[derive(Clone, Copy, Default)]
struct Averages {
    fast: f64,
    slow: f64,
    samples: f64,
}

#[derive(Default)]
pub(super) struct RestartPolicy {
    /// The averages of focused mode and of stable mode.
    glue: [Averages; 2],
    /// Conflicts since the last restart.
    conflicts: u64,
    /// Restarts since the last switch of mode.
    count: u64,
}

impl RestartPolicy {
    pub fn observe(&mut self, glue: u32, stable: bool) {
        let averages = &mut self.glue[usize::from(stable)];
        averages.samples += 1.0;
        averages.fast += (f64::from(glue) - averages.fast) / averages.samples.min(FAST_WINDOW);
        averages.slow += (f64::from(glue) - averages.slow) / averages.samples.min(SLOW_WINDOW);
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
            let averages = &glue[usize::from(stable)];
            *conflicts >= 2 && averages.fast > MARGIN * averages.slow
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
