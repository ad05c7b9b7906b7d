//! A parallel portfolio solver for MaxSAT, pseudo-Boolean optimisation and satisfiability with preferences.
//!
//! ```
//! use posse::{Options, Problem, ReadOptions, Solver, Status};
//!
//! let text = "h 1 2 0\n3 -1 0\n5 -2 0\n";
//! let problem = Problem::from_reader(text.as_bytes(), "example", &ReadOptions::new())?;
//! let outcome = Solver::new(Options::new().threads(2)).solve(&problem, |_| {})?;
//! assert_eq!(outcome.status, Status::Optimum);
//! assert_eq!(outcome.cost, Some(3.into()));
//! # Ok::<(), posse::Error>(())
//! ```
//!
//! A [`Problem`] is read or built call by call. A [`Solver`] solves it once or lists its optimal models, and an
//! [`IncrementalSolver`] solves it again and again as it changes. The library prints nothing, installs no
//! signal handler, and shares no state between solvers. Dropping a solver ends its threads.

mod allocator;
mod background;
mod best_models;
mod build_info;
mod cluster;
mod conflict;
mod deadline;
mod error;
mod exit;
mod explain;
mod features;
mod good_enough;
mod incremental;
mod lexicographic;
mod master;
mod model;
mod optimal_models;
mod options;
mod pareto;
mod planner;
mod problem;
mod report;
mod solver;
mod strategy;
#[cfg(test)]
mod tests;
mod threads;
pub mod tune;

pub use allocator::Allocator;
pub use build_info::{FEATURES, back_ends};
pub use cluster::Cluster;
pub use error::Error;
pub use exit::exit;
pub use explain::{ExplainOptions, Explanation, Question, Rule};
pub use features::Features;
pub use incremental::IncrementalSolver;
pub use model::{Literal, Model};
pub use optimal_models::OptimalModels;
pub use options::Options;
pub use pareto::Front;
pub use planner::Planner;
pub use posse_problem::{Decimal, DecimalError, Int, Sense};
pub use posse_strategies::exchange::Link;
pub use problem::{Problem, Rank, ReadOptions, Relation};
pub use report::{Event, List, Outcome, Progress, Solutions, Status, Step, WorkerReport};
pub use solver::{Interrupter, Solver};
pub use strategy::{Strategy, StrategyOption};

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;
