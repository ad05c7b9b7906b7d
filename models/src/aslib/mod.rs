//! Scenarios of the Algorithm Selection Library (Bischl and others), the field's exchange format.
//!
//! A scenario is a folder with a description in YAML and tables in ARFF. It has no place for bounds,
//! so only statuses, times and features are kept.

mod arff;
mod export;
mod import;
mod steps;

const DESCRIPTION: &str = "description.txt";
const RUNS: &str = "algorithm_runs";
const VALUES: &str = "feature_values";
const COSTS: &str = "feature_costs";
const FOLDS: &str = "cv";
/// The format leaves the columns of this table open, so it can carry families and answers.
const TRUTH: &str = "ground_truth";
const INSTANCE: &str = "instance_id";
