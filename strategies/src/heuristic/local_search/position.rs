//! Where a walk is, and where it has been.

use posse_engine::flip::{FlipState, Formula, Simulation};
use posse_problem::{Assignment, Var};

/// What an episode needs to know of either kind of state.
pub trait Position {
    fn formula(&self) -> &Formula;
    fn values(&self) -> &Assignment;
    fn violated_hard(&self) -> &[u32];
    fn violated_soft(&self) -> &[u32];
    fn cost(&self) -> f64;
    fn take_work(&mut self) -> usize;
}

macro_rules! forward_position {
    ($state:ty) => {
        impl Position for $state {
            fn formula(&self) -> &Formula {
                self.formula()
            }
            fn values(&self) -> &Assignment {
                self.values()
            }
            fn violated_hard(&self) -> &[u32] {
                self.violated_hard()
            }
            fn violated_soft(&self) -> &[u32] {
                self.violated_soft()
            }
            fn cost(&self) -> f64 {
                self.cost()
            }
            fn take_work(&mut self) -> usize {
                self.take_work()
            }
        }
    };
}

forward_position!(FlipState<'_>);
forward_position!(Simulation<'_>);

/// An earlier assignment of a walk, which catches up at a constant cost for each flip.
pub struct Snapshot {
    pub values: Assignment,
    /// The flips since, until there are as many as variables and a copy is cheaper.
    flipped: Vec<Var>,
}

impl Snapshot {
    pub fn of(values: &Assignment) -> Self {
        Self { values: values.clone(), flipped: Vec::new() }
    }

    #[inline]
    pub fn follow(&mut self, var: Var) {
        if !self.is_far_behind() {
            self.flipped.push(var);
        }
    }

    pub fn catch_up(&mut self, present: &Assignment) {
        if self.is_far_behind() {
            self.values.clone_from(present);
        } else {
            self.flipped.iter().for_each(|&var| self.values.set(var.lit(present.value(var))));
        }
        self.flipped.clear();
    }

    #[inline]
    fn is_far_behind(&self) -> bool {
        self.flipped.len() >= self.values.values().len()
    }
}
