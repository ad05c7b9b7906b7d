//! The way back to the last model, for a walk that has been without one for too long.
//!
//! Where models are rare, a walk that leaves them may never meet another. Taken back with the penalties
//! that it has gathered, it leaves by another door.

use posse_problem::Var;

/// Its length changes after each pull. Half the time it is the shortest, a quarter of the time twice that, and
/// so on. As with Luby's restarts, each length then wastes an equal part of the work.
pub struct Leash {
    shortest: u64,
    pulls: u64,
    /// The steps that the present excursion has left. There is none before the first model.
    slack: Option<u64>,
    /// For each variable flipped since the last model, whether it differs from it.
    differs: Vec<Option<bool>>,
    flipped: Vec<Var>,
}

impl Leash {
    pub fn new(shortest: u64, vars: usize) -> Self {
        Self { shortest, pulls: 1, slack: None, differs: vec![None; vars], flipped: Vec::new() }
    }

    /// Takes note of a flip.
    #[inline]
    pub fn follow(&mut self, var: Var) {
        let differs = &mut self.differs[var.index()];
        if differs.is_none() {
            self.flipped.push(var);
        }
        *differs = Some(*differs != Some(true));
    }

    /// Takes note of the end of a step. If the excursion is over, `flip` gets what leads back to the model.
    #[inline]
    pub fn pull<E>(
        &mut self,
        is_at_model: bool,
        mut flip: impl FnMut(Var) -> Result<(), E>,
    ) -> Result<(), E> {
        if !is_at_model {
            self.slack = self.slack.map(|slack| slack - 1);
            if self.slack != Some(0) {
                return Ok(());
            }
            self.pulls += 1;
        }
        self.slack = Some(self.shortest << self.pulls.trailing_zeros());
        for var in self.flipped.drain(..) {
            if self.differs[var.index()].take() == Some(true) && !is_at_model {
                flip(var)?;
            }
        }
        Ok(())
    }
}
