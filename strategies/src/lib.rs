//! The search strategies, and the exchange through which their workers cooperate.
//!
//! This crate is internal to Posse and may change in any release. Use the `posse` crate.

mod complete;
pub mod exchange;
mod heuristic;
pub mod options;
pub mod resident;
mod runtime;
mod strategy;
mod table;
mod toolkit;
mod variant;

pub use heuristic::first_model::FirstModel;
pub use runtime::lock::holds_a_lock;
pub use runtime::memory::Gauge;
pub use runtime::permits::Permits;
pub use runtime::worker::{Role, Worker};
pub use strategy::{Flow, Halt, Strategy};
pub use table::{Row, TABLE};
pub use variant::{BadVariant, Variant};
