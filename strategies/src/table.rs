//! The one list of strategies. The command line, the plan and the property tests all read it.

use crate::Strategy;
use crate::options::{self, Opt};

/// A strategy with what users and the master need to know of it.
pub struct Row {
    /// What `--strategy` calls it.
    pub name: &'static str,
    /// The idea, in a line.
    pub summary: &'static str,
    /// Whether it ends with a proof on every problem that it takes, given the time.
    pub is_complete: bool,
    /// The options that it reads.
    pub options: &'static [&'static Opt],
    /// The search itself.
    pub strategy: &'static dyn Strategy,
}

/// Every strategy.
pub static TABLE: &[Row] = &[
    Row {
        name: "oll",
        summary: "Core-guided search: raises the lower bound until a model meets it",
        is_complete: true,
        options: &[
            &options::AT_MOST_ONES,
            &options::EXHAUST,
            &options::MINIMISE,
            &options::STRATUM,
            &options::TINY,
        ],
        strategy: &crate::oll::Oll,
    },
    Row {
        name: "linear",
        summary: "Solution-improving search: asks for a cheaper model until there is none",
        is_complete: true,
        options: &[&options::TINY],
        strategy: &crate::linear::Linear,
    },
    Row {
        name: "local-search",
        summary: "Flips variables under adaptive constraint weights, for upper bounds",
        is_complete: false,
        options: &[&options::TINY],
        strategy: &crate::local_search::LocalSearch,
    },
];
