//! A copy of an earlier assignment that is cheap to bring up to date.

use posse_problem::{Assignment, Var};

/// An earlier assignment of a walk. Bringing it up to date takes constant time for each flip since.
pub struct Snapshot {
    pub values: Assignment,
    /// The variables flipped since then. Recording stops when copying the whole assignment would be cheaper.
    flipped: Vec<Var>,
}

impl Snapshot {
    pub fn of(values: &Assignment) -> Self {
        Self { values: values.clone(), flipped: Vec::new() }
    }

    #[inline]
    pub fn on_flip(&mut self, var: Var) {
        if !self.is_far_behind() {
            self.flipped.push(var);
        }
    }

    pub fn catch_up(&mut self, current: &Assignment) {
        if self.is_far_behind() {
            self.values.clone_from(current);
        } else {
            self.flipped.iter().for_each(|&var| self.values.set(var.lit(current.value(var))));
        }
        self.flipped.clear();
    }

    #[inline]
    fn is_far_behind(&self) -> bool {
        self.flipped.len() >= self.values.values().len()
    }
}
