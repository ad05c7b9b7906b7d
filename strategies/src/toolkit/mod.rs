//! The parts that several strategies are built from.

pub(crate) mod at_most_one;
pub(crate) mod backend;
pub(crate) mod ceiling;
pub(crate) mod core_pool;
pub(crate) mod cores;
pub(crate) mod counters;
pub(crate) mod cubes;
pub(crate) mod dominance;
pub(crate) mod oracle;
pub(crate) mod quarry;
pub(crate) mod reformulation;
pub(crate) mod scan;
pub(crate) mod strata;
pub(crate) mod undominated_list;
