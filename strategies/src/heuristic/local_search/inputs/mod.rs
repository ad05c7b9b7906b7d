//! Walks that flip only the inputs of the formula's circuit. They evaluate a flip by making and undoing it.

pub mod anneal;
pub mod weighting;

use posse_engine::flip::{Gain, Simulation};
use posse_problem::Var;

use super::episode::Episode;
use crate::Flow;

type InputEpisode<'e, 'w> = Episode<'e, 'w, Simulation<'e>>;

impl InputEpisode<'_, '_> {
    /// Makes `draws` backtraces from `goal`, and adds the inputs that they reach to `found`, without repeats.
    fn find_repairs(
        &mut self,
        goal: usize,
        draws: usize,
        allowed: impl Fn(Var) -> bool,
        found: &mut Vec<Var>,
    ) {
        for _ in 0..draws {
            let input = self.state.backtrace(goal, &mut self.rng, &allowed);
            found.extend(input.filter(|input| !found.contains(input)));
        }
    }

    /// Flips `input`, pending a commit.
    fn flip(&mut self, input: Var) -> Flow {
        self.state.flip(input);
        self.should_continue(0).map(drop)
    }

    /// What flipping `input` would gain.
    fn try_flip(&mut self, input: Var) -> Flow<Gain> {
        let savepoint = self.state.savepoint();
        self.state.flip(input);
        let gain = self.state.gain_since(savepoint);
        self.state.undo(savepoint);
        self.should_continue(0)?;
        Ok(gain)
    }
}
