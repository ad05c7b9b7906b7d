//! The search strategies, and the exchange through which their workers cooperate.
//!
//! This crate is internal to Posse and may change in any release. Use the `posse` crate.

mod at_most_one;
mod backend;
#[cfg(test)]
mod bisect;
mod cdcl;
mod ceiling;
mod clone;
mod core_pool;
mod cores;
mod counters;
mod cubes;
mod cutting_planes;
mod dominance;
pub mod exchange;
mod first_model;
mod hitting_set;
mod linear;
mod lns;
mod local_search;
mod lock;
mod maxcdcl;
mod maxsatz;
mod memory;
mod meter;
#[cfg(feature = "mip")]
mod mip;
mod msu;
mod oll;
mod opt_dll;
pub mod options;
mod oracle;
mod permits;
mod polosat;
mod pref_dll;
mod reformulation;
pub mod resident;
mod scan;
mod strata;
mod strategy;
mod table;
mod undominated_list;
mod variant;
mod worker;

pub use first_model::FirstModel;
pub use lock::holds_a_lock;
pub use memory::Gauge;
pub use permits::Permits;
pub use strategy::{Flow, Halt, Strategy};
pub use table::{Row, TABLE};
pub use variant::{BadVariant, Variant};
pub use worker::{Role, Worker};
