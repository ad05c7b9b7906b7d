//! Walks that flip only the inputs of the formula's circuit, and judge a flip by trying it.

pub mod anneal;
pub mod weighting;

use posse_engine::flip::{Gain, Simulation};
use posse_problem::Var;

use crate::Flow;

type Episode<'e, 'w, 'c> = super::episode::Episode<'e, 'w, Simulation<'c>>;

impl Episode<'_, '_, '_> {
    /// Adds to `found` the new inputs that `draws` backtraces from `goal` end in.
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
        self.goes_on(0).map(drop)
    }

    /// What flipping `input` would gain.
    fn try_flip(&mut self, input: Var) -> Flow<Gain> {
        let mark = self.state.mark();
        self.state.flip(input);
        let gain = self.state.gain_since(mark);
        self.state.undo(mark);
        self.goes_on(0)?;
        Ok(gain)
    }
}
