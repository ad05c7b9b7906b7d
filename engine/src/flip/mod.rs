//! Flip state for local search: an assignment, and what flipping each variable would gain.
//!
//! A [`Formula`] is an instance in machine numbers, a [`Propagator`] builds starting points on it, and a
//! [`FlipState`] keeps the gains up to date. A [`Circuit`] tells the variables that are free from those that
//! follow from them, and a [`Simulation`] flips the former. Which variable to flip is for the strategies to say.

mod circuit;
mod formula;
mod gains;
mod lists;
mod propagator;
mod repair;
mod row;
mod state;
#[cfg(test)]
mod tests;
mod violated;

pub use circuit::{Circuit, Mark, Simulation};
pub use formula::{Fixed, Formula};
pub use gains::{Gain, Pool};
pub use propagator::Propagator;
pub use repair::repair;
pub use state::FlipState;

/// Is told of the work done in each pass over a formula, and may end the pass.
///
/// Throughout this module, a unit of work is about one visit to a literal.
pub trait Pace {
    /// Why a pass ends early.
    type Stop;

    /// Takes note of `work` more units.
    fn spend(&mut self, work: usize) -> Result<(), Self::Stop>;
}
