//! Tuning the portfolio to a set of problems.
//!
//! A [`Collector`] runs each strategy on each file and writes run records. [`Runs`] reads them back, to
//! train a model, to write a report, or to export them. Nothing here prints.

mod collect;
mod replay;
mod report;
mod runs;
mod training;

pub use collect::{Collector, Headway, News, Shard, Stage, Summary, serve};
pub use runs::Runs;
pub use training::Training;
