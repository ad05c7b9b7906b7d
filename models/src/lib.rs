//! Run records, training and prediction for the Posse solver.
//!
//! This crate is internal to Posse and may change in any release. Use the `posse` crate.

mod aslib;
mod case;
mod files;
mod folds;
mod hardness;
mod model;
mod records;
mod table;
mod training;

pub use files::write_atomically;
pub use model::{Adaptation, Method, Model, Share};
pub use posse_problem::{Decimal, FileError, Int};
pub use records::{ProblemRecord, Reached, RecordWriter, Records, Run, Status, Trace, fingerprint};
pub use training::{Evaluation, NoRuns, Training, Validation, train};
