//! The groups of features that run a short search on the instance, and the group that compares their bounds.
//!
//! Each probe has a function `predicted_work`, which predicts its running time, and a function `measure`,
//! which computes its features.

pub mod bounds;
pub mod learning;
pub mod local_search;
pub mod propagation;
pub mod relaxation;
