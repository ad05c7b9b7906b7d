//! The one list of strategies. The command line, the plan and the property tests all read it.

use crate::Strategy;
use crate::complete::opt_dll::Adder;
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

/// The strategies that exist only with the cargo feature `mip`.
pub(crate) const NEED_HIGHS: &[&str] = &["mip"];

/// Every strategy.
pub static TABLE: &[Row] = &[
    Row {
        name: "oll",
        summary: "Core-guided search: raises the lower bound until a model meets it",
        is_complete: true,
        options: &[
            &options::AT_MOST_ONES,
            &options::ENGINE_CADICAL,
            &options::EXHAUST,
            &options::MINIMISE,
            &options::STRATUM,
            &options::TINY,
        ],
        strategy: &crate::complete::oll::Oll,
    },
    Row {
        name: "linear",
        summary: "Solution-improving search: asks for a cheaper model until there is none",
        is_complete: true,
        options: &[&options::ENGINE_CADICAL, &options::TINY, &options::TRIAL],
        strategy: &crate::complete::linear::Linear,
    },
    Row {
        name: "maxcdcl",
        summary: "Branch and bound with clause learning, on cores that propagation finds at each node",
        is_complete: true,
        options: &[
            &options::AT_MOST_ONES,
            &options::CUBES,
            &options::MODE,
            &options::RESTARTS,
            &options::TINY,
        ],
        strategy: &crate::complete::maxcdcl::MaxCdcl,
    },
    Row {
        name: "cutting-planes",
        summary: "Learns linear constraints, in core-guided and solution-improving search by turns",
        is_complete: true,
        options: &[&options::LP, &options::MODE, &options::RESTARTS, &options::STRATUM, &options::TINY],
        strategy: &crate::complete::cutting_planes::CuttingPlanes,
    },
    Row {
        name: "hitting-set",
        summary: "Implicit hitting sets: the cheapest way to hit every known core bounds the cost",
        is_complete: true,
        options: &[
            &options::ABSTRACT,
            &options::AT_MOST_ONES,
            &options::ENGINE_NATIVE,
            &options::EXHAUST,
            &options::MINIMISE,
            &options::OPTIMISER,
            &options::TINY,
        ],
        strategy: &crate::complete::hitting_set::HittingSet,
    },
    Row {
        name: "local-search",
        summary: "Flips variables under adaptive constraint weights, for upper bounds",
        is_complete: false,
        options: &[&options::RULE, &options::TINY],
        strategy: &crate::heuristic::local_search::LocalSearch,
    },
    Row {
        name: "polosat",
        summary: "Short SAT calls that stay near the best model, for upper bounds",
        is_complete: false,
        options: &[&options::TINY],
        strategy: &crate::heuristic::polosat::Polosat,
    },
    Row {
        name: "lns",
        summary: "Large-neighbourhood search: exact strategies improve one part of a solution at a time",
        is_complete: false,
        options: &[&options::NEIGHBOURHOOD, &options::TINY],
        strategy: &crate::heuristic::lns::Lns,
    },
    Row {
        name: "clone",
        summary: "Splits variables until the problem is narrow, and searches with that bound",
        is_complete: true,
        options: &[&options::TABLES, &options::TINY, &options::WIDTH],
        strategy: &crate::complete::clone::Splitting,
    },
    Row {
        name: "maxsatz",
        summary: "Branch and bound with look-ahead, for small dense problems; copies share one tree",
        is_complete: true,
        options: &[&options::DENSE, &options::TINY],
        strategy: &crate::complete::maxsatz::Maxsatz,
    },
    #[cfg(feature = "mip")]
    Row {
        name: "mip",
        summary: "Branch and cut by HiGHS, on a strengthened integer program",
        is_complete: true,
        options: &[&options::ROWS, &options::STRONG_BRANCHING, &options::SUB_MIPS, &options::TINY],
        strategy: &crate::complete::mip::Mip,
    },
    Row {
        name: "cdcl",
        summary: "Conflict-driven clause learning, for decision problems",
        is_complete: true,
        options: &[
            &options::ENGINE_NATIVE,
            &options::MODE,
            &options::PHASE,
            &options::RESTARTS,
            &options::TINY,
        ],
        strategy: &crate::complete::cdcl::Decide,
    },
    Row {
        name: "opt-dll-bb",
        summary: "OPT-DLL: branches on the preferences, or the cost's unary digits, first",
        is_complete: true,
        options: &[&options::MODE, &options::RESTARTS, &options::TINY],
        strategy: &crate::complete::opt_dll::OptDll(Adder::Bb),
    },
    Row {
        name: "opt-dll-bbmod",
        summary: "OPT-DLL on unary digits that imply each other",
        is_complete: true,
        options: &[&options::MODE, &options::RESTARTS, &options::TINY],
        strategy: &crate::complete::opt_dll::OptDll(Adder::BbMod),
    },
    Row {
        name: "opt-dll-warners",
        summary: "OPT-DLL on binary digits, for weights of any size",
        is_complete: true,
        options: &[&options::MODE, &options::RESTARTS, &options::TINY],
        strategy: &crate::complete::opt_dll::OptDll(Adder::Warners),
    },
    Row {
        name: "pref-dll",
        summary: "PREF-DLL: branches freely, and asks for a model that dominates the last",
        is_complete: true,
        options: &[&options::ENGINE_NATIVE, &options::TINY],
        strategy: &crate::complete::pref_dll::PrefDll,
    },
    Row {
        name: "msu1",
        summary: "Fu and Malik: excuses exactly one soft constraint of each core",
        is_complete: true,
        options: &[&options::ENGINE_NATIVE, &options::MINIMISE, &options::STRATUM, &options::TINY],
        strategy: &crate::complete::msu::FuMalik::Msu1,
    },
    Row {
        name: "msu3",
        summary: "One counter over the soft constraints in cores, rising from below",
        is_complete: true,
        options: &[&options::ENGINE_NATIVE, &options::MINIMISE, &options::TINY],
        strategy: &crate::complete::msu::Msu3,
    },
    Row {
        name: "msu4",
        summary: "One counter over the soft constraints in cores, held under the best cost",
        is_complete: true,
        options: &[&options::ENGINE_NATIVE, &options::MINIMISE, &options::TINY],
        strategy: &crate::complete::msu::Msu4,
    },
    Row {
        name: "wbo",
        summary: "Excuses at most one soft constraint of each core, the first that is violated",
        is_complete: true,
        options: &[&options::ENGINE_NATIVE, &options::MINIMISE, &options::STRATUM, &options::TINY],
        strategy: &crate::complete::msu::FuMalik::Wbo,
    },
];
