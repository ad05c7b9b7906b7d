//! The parts that several strategies are built from.

pub(crate) mod at_most_one;
pub(crate) mod backend;
pub(crate) mod branch_and_bound;
pub(crate) mod cardinality_detection;
pub(crate) mod core_extractor;
pub(crate) mod core_oracle;
pub(crate) mod cost_digits;
pub(crate) mod counters;
pub(crate) mod dominance;
pub(crate) mod enumeration;
pub(crate) mod extension;
pub(crate) mod linear_bound;
pub(crate) mod lp;
pub(crate) mod objective_bound;
pub(crate) mod oracle;
pub(crate) mod reformulation;
pub(crate) mod scan;
pub(crate) mod shrinker;
pub(crate) mod strata;
pub(crate) mod undominated_list;
