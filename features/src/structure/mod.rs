//! The groups of features that read the instance without searching it.
//!
//! Each has a function `measure`, which computes its features. All but `size` also have a function
//! `predicted_work`, which predicts their running time.

pub mod clauses;
pub mod graphs;
mod incidence;
pub mod linears;
pub mod size;
pub mod variables;
pub mod weights;
pub mod width;
