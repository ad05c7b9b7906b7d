//! Problems as users state them, the normal form that workers search, and the files that hold them.
//!
//! The files at the top define the types. The folders `normalise`, `read` and `write` use those, and not each other.
//!
//! This crate is internal to Posse and may change in any release. Use the `posse` crate.

mod assignment;
mod clauses;
mod columns;
mod compression;
mod decimal;
mod edit;
mod error;
mod format;
mod formula;
mod instance;
mod int;
mod limits;
mod linear;
mod lit;
mod normalise;
mod numbering;
mod objectives;
mod origins;
mod plain;
mod preferences;
mod problem;
mod read;
mod selectors;
mod statements;
mod sum;
mod variables;
mod write;

pub use assignment::Assignment;
pub use clauses::Clauses;
pub use columns::Column;
pub use decimal::{Decimal, DecimalError};
pub use edit::BadEdit;
pub use error::FileError;
pub use format::{CnfProblem, Format, UnknownName};
pub use instance::{Body, Instance, Soft};
pub use int::{Int, Ints};
pub use linear::{Linear, Term};
pub use lit::{Lit, Var, negated};
pub use normalise::{Builder, Increment, IncrementalNormaliser};
pub use numbering::TooManyGaps;
pub use objectives::Criterion;
pub use origins::{Origins, StatedConstraint};
pub use plain::{ClauseOrder, PlainEntry};
pub use preferences::{Preferences, Ranking};
pub use problem::{Infeasible, Objective, Problem, Sense};
pub use read::{Loaded, ReadOptions, Verdict, decode, read, read_file, read_hint, verify};
pub use statements::Statements;
pub use sum::{Constraint, Implication, Relation, Sum};
pub use variables::{DeclaredNames, Variables};
pub use write::{replace_file, write_file, write_model, write_problem};
