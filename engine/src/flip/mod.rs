//! The data structures of local search. The strategies decide which variable to flip.
//!
//! A [`Formula`] is an instance in machine numbers, and a [`Propagator`] builds starting assignments on it. A
//! [`FlipState`] keeps the gain of every flip up to date. A [`Circuit`] separates the input variables from
//! those that are computed from them, and a [`Simulation`] flips only the inputs.

mod circuit;
mod evaluation;
mod formula;
mod gains;
mod lists;
mod propagator;
mod repair;
mod row;
mod state;
#[cfg(test)]
mod tests;

pub use circuit::{Circuit, Savepoint, Simulation};
pub use evaluation::Evaluation;
pub use formula::{Fixed, Formula};
pub use gains::{Gain, Pool};
pub use lists::OccurrenceLists;
pub use propagator::Propagator;
pub use repair::repair;
pub use state::FlipState;

/// Counts the work of a long computation, and may stop it.
///
/// A unit of work is about one visit to a literal.
pub trait WorkCounter {
    /// Why the computation stops early.
    type Stop;

    /// Counts `work` more units. An error stops the computation.
    fn spend(&mut self, work: usize) -> Result<(), Self::Stop>;
}
