//! Bucket elimination (Dechter) on a relaxation of bounded width.
//!
//! A [`Network`] is an instance as a sum of cost tables, and an [`Order`] says when each of its variables
//! is eliminated. A [`Layout`] splits the variables whose tables would be too large, a [`Relaxation`]
//! holds the tables that result, and a [`Cursor`] reads them under a changing assignment.
//!
//! All costs are integers. Floating point only chooses orders and the sizes of cost shifts, so no bound depends on it.

mod cell;
mod cursor;
mod cycles;
mod diffusion;
mod domains;
mod graph;
mod layout;
mod network;
mod order;
mod relaxation;
mod scan;
mod spacing;
mod tabulate;

pub use cell::Cell;
pub use cursor::Cursor;
pub use graph::Graph;
pub use layout::Layout;
pub use network::{Network, Unsupported};
pub use order::Order;
pub use relaxation::Relaxation;
pub use spacing::Spacing;

/// The cost of a forbidden assignment. Sums saturate at it.
pub const INFINITE: u64 = u64::MAX;
