//! The search strategies, and the exchange through which their workers cooperate.
//!
//! This crate is internal to Posse and may change in any release. Use the `posse` crate.

pub mod exchange;
pub mod options;
mod permits;
mod strategy;
mod table;
mod variant;
mod worker;

pub use permits::Permits;
pub use strategy::{Flow, Halt, Strategy};
pub use table::{Row, TABLE};
pub use variant::{BadVariant, Variant};
pub use worker::{Role, Worker};
