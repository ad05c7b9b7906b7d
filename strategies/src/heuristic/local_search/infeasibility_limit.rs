//! Limits how long a walk may stay infeasible, and then returns it to its last model.
//!
//! Where models are rare, a walk that leaves one may never reach another. It keeps its increased penalties
//! when it returns, so it then takes a different path.

use posse_problem::Var;

use crate::Flow;

/// The limit changes after each return. Half of the time it is `min_steps`, a quarter of the time twice that,
/// and so on. As with Luby restarts, each length then gets an equal part of the work.
pub struct InfeasibilityLimit {
    /// `None` means that the walk never returns.
    min_steps: Option<u64>,
    returns: u64,
    /// The infeasible steps that remain before a return. There is no limit before the first model.
    steps_left: Option<u64>,
    /// For each variable flipped since the last model, whether it differs from it.
    differs: Vec<Option<bool>>,
    flipped: Vec<Var>,
}

impl InfeasibilityLimit {
    pub fn new(min_steps: Option<u64>, vars: usize) -> Self {
        Self { min_steps, returns: 1, steps_left: None, differs: vec![None; vars], flipped: Vec::new() }
    }

    /// Ends a step of the walk, which made `flips`. If the limit is reached, it calls `flip` for each variable
    /// that differs from the last model.
    #[inline]
    pub fn end_step(&mut self, flips: &[Var], is_at_model: bool, mut flip: impl FnMut(Var) -> Flow) -> Flow {
        let Some(min_steps) = self.min_steps else { return Ok(()) };
        for &var in flips {
            let differs = &mut self.differs[var.index()];
            if differs.is_none() {
                self.flipped.push(var);
            }
            *differs = Some(*differs != Some(true));
        }
        if !is_at_model {
            self.steps_left = self.steps_left.map(|steps_left| steps_left - 1);
            if self.steps_left != Some(0) {
                return Ok(());
            }
            self.returns += 1;
        }
        self.steps_left = Some(min_steps << self.returns.trailing_zeros());
        for var in self.flipped.drain(..) {
            if self.differs[var.index()].take() == Some(true) && !is_at_model {
                flip(var)?;
            }
        }
        Ok(())
    }
}
