//! Problems as users state them, the normal form that workers search, and the files that hold them.
//!
//! This crate is internal to Posse and may change in any release. Use the `posse` crate.

mod assignment;
mod clauses;
mod instance;
mod int;
mod linear;
mod lit;
mod normalise;
mod problem;
mod sum;
mod variables;

pub use assignment::Assignment;
pub use clauses::Clauses;
pub use instance::{Body, Instance, Soft};
pub use int::{Int, Ints};
pub use linear::{Linear, Term};
pub use lit::{Lit, Var};
pub use problem::{Infeasible, Objective, Problem, Sense};
pub use sum::{Constraint, Relation, Sum};
pub use variables::Variables;
