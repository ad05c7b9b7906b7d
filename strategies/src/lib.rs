//! The search strategies, and the exchange through which their workers cooperate.
//!
//! Each of these folders uses only those before it: `runtime`, `exchange`, `worker`, `toolkit`, `heuristic`,
//! `complete`, `table`.
//!
//! This crate is internal to Posse and may change in any release. Use the `posse` crate.

mod complete;
pub mod exchange;
mod heuristic;
pub mod options;
mod runtime;
mod table;
mod toolkit;
mod worker;

pub use complete::oll::incremental::IncrementalOll;
pub use heuristic::first_model::find_first_model;
pub use heuristic::hint::find_model_near;
pub use runtime::lock::holds_a_lock;
pub use runtime::memory::Gauge;
pub use runtime::permits::Permits;
pub use table::{TABLE, lineups};
pub use toolkit::extension::extend;
pub use worker::{
    BadVariant, Copies, Flow, Halt, Role, Specialisation, Strategy, StrategyRow, Variant, Worker, WorkerSlot,
};
