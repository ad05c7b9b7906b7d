//! The one list of strategies. The command line, the scheduler and the property tests all read it.
//!
//! Nothing outside this folder knows a strategy by its name.

pub mod lineups;
mod subsolvers;

use std::str::FromStr;

use crate::exchange::Evidence;
use crate::toolkit::cost_digits::Adder;
use crate::worker::{BadVariant, Copies, Specialisation, StrategyRow, Variant};
use crate::{complete, heuristic, options};

/// The strategies that exist only with the cargo feature `mip`.
const NEED_HIGHS: &[&str] = &["mip"];

/// Settings that stored models and runs may name, although the strategy has no such option. They are ignored.
const REMOVED_SETTINGS: &[(&str, &str)] = &[("maxsatz", "dense=off"), ("maxsatz", "dense=on")];

/// Every strategy.
pub static TABLE: &[StrategyRow] = &[
    StrategyRow {
        options: &[
            &options::AT_MOST_ONES,
            &options::ENGINE_CADICAL,
            &options::EXHAUST,
            &options::MINIMISE,
            &options::STRATUM,
        ],
        copies: Copies::ShareCalls,
        has_rising_bound: true,
        ..StrategyRow::logging(
            "oll",
            "Core-guided search: raises the lower bound until a model meets it",
            &complete::oll::search,
        )
    },
    StrategyRow {
        options: &[&options::ENGINE_CADICAL, &options::TRIAL],
        copies: Copies::ShareCalls,
        ..StrategyRow::logging(
            "linear",
            "Solution-improving search: asks for a cheaper model until there is none",
            &complete::linear::search,
        )
    },
    StrategyRow {
        options: &[&options::AT_MOST_ONES, &options::CUBES, &options::MODE, &options::RESTARTS],
        ..StrategyRow::logging(
            "maxcdcl",
            "Branch and bound with clause learning, on cores that propagation finds at each node",
            &complete::maxcdcl::search,
        )
    },
    StrategyRow {
        options: &[&options::LP, &options::MODE, &options::RESTARTS, &options::STRATUM],
        copies: Copies::ShareBranchAndCut,
        has_rising_bound: true,
        ..StrategyRow::logging(
            "cutting-planes",
            "Learns linear constraints, in core-guided and solution-improving search by turns",
            &complete::cutting_planes::search,
        )
    },
    StrategyRow {
        copies: Copies::ShareBranchAndCut,
        has_rising_bound: true,
        ..StrategyRow::complete(
            "kernel",
            "Branch and cut on the variables of least reduced cost, in sets that double",
            &subsolvers::KERNEL,
        )
    },
    StrategyRow {
        options: &[
            &options::ABSTRACT,
            &options::AT_MOST_ONES,
            &options::ENGINE_NATIVE,
            &options::EXHAUST,
            &options::MINIMISE,
            &options::OPTIMISER,
        ],
        has_rising_bound: true,
        ..StrategyRow::logging(
            "hitting-set",
            "Implicit hitting sets: the cheapest way to hit every known core bounds the cost",
            &complete::hitting_set::search,
        )
    },
    StrategyRow {
        options: &[&options::RULE],
        ..StrategyRow::heuristic(
            "local-search",
            "Flips variables under adaptive constraint weights, for upper bounds",
            &heuristic::local_search::search,
        )
    },
    StrategyRow::heuristic(
        "polosat",
        "Short SAT calls that stay near the best model, for upper bounds",
        &heuristic::polosat::search,
    ),
    StrategyRow {
        options: &[&options::NEIGHBOURHOOD],
        evidence: Evidence::Estimate,
        ..StrategyRow::heuristic(
            "lns",
            "Large-neighbourhood search: exact strategies improve one part of a solution at a time",
            &subsolvers::LNS,
        )
    },
    StrategyRow {
        options: &[&options::TABLES, &options::WIDTH],
        has_rising_bound: true,
        ..StrategyRow::complete(
            "clone",
            "Splits variables until the problem is narrow, and searches with that bound",
            &complete::clone::search,
        )
    },
    StrategyRow {
        copies: Copies::SplitTree,
        has_rising_bound: true,
        ..StrategyRow::logging(
            "maxsatz",
            "Branch and bound with look-ahead, for small dense problems; copies share one tree",
            &complete::maxsatz::search,
        )
    },
    StrategyRow {
        copies: Copies::SplitTree,
        specialises: Some(Specialisation { general: "maxsatz", part: 1.0, suits: complete::packing::suits }),
        has_rising_bound: true,
        ..StrategyRow::logging(
            "packing",
            "Branch and bound with clique covers, for independent sets and cliques; copies share one tree",
            &complete::packing::search,
        )
    },
    StrategyRow {
        copies: Copies::SplitTree,
        specialises: Some(Specialisation {
            general: "maxsatz",
            part: 1.0,
            suits: complete::semidefinite::suits,
        }),
        has_rising_bound: true,
        ..StrategyRow::complete(
            "semidefinite",
            "Branch and bound with a semidefinite bound, for max-cut and Max-2-SAT; copies share one tree",
            &complete::semidefinite::search,
        )
    },
    StrategyRow {
        specialises: Some(Specialisation {
            general: "cutting-planes",
            part: 0.6,
            suits: complete::meet_in_the_middle::suits,
        }),
        ..StrategyRow::complete(
            "meet-in-the-middle",
            "Enumerates the solutions of knapsack equations on few variables",
            &complete::meet_in_the_middle::search,
        )
    },
    #[cfg(feature = "mip")]
    StrategyRow {
        options: &[&options::ROWS, &options::STRONG_BRANCHING, &options::SUB_MIPS],
        has_rising_bound: true,
        ..StrategyRow::logging(
            "mip",
            "Branch and cut by HiGHS, on a strengthened integer program",
            &complete::mip::search,
        )
    },
    StrategyRow {
        options: &[&options::ENGINE_NATIVE, &options::MODE, &options::PHASE, &options::RESTARTS],
        ..StrategyRow::logging(
            "cdcl",
            "Conflict-driven clause learning, for decision problems",
            &complete::cdcl::search,
        )
    },
    StrategyRow {
        options: &[&options::MODE, &options::RESTARTS],
        takes_preferences: true,
        has_rising_bound: true,
        ..StrategyRow::logging(
            "opt-dll-bb",
            "OPT-DLL: branches on the preferences, or the cost's unary digits, first",
            &complete::opt_dll::OptDll(Adder::Bb),
        )
    },
    StrategyRow {
        options: &[&options::MODE, &options::RESTARTS],
        takes_preferences: true,
        has_rising_bound: true,
        ..StrategyRow::logging(
            "opt-dll-bbmod",
            "OPT-DLL on unary digits that imply each other",
            &complete::opt_dll::OptDll(Adder::BbMod),
        )
    },
    StrategyRow {
        options: &[&options::MODE, &options::RESTARTS],
        takes_preferences: true,
        has_rising_bound: true,
        ..StrategyRow::logging(
            "opt-dll-warners",
            "OPT-DLL on binary digits, for weights of any size",
            &complete::opt_dll::OptDll(Adder::Warners),
        )
    },
    StrategyRow {
        options: &[&options::ENGINE_NATIVE],
        takes_preferences: true,
        ..StrategyRow::complete(
            "pref-dll",
            "PREF-DLL: branches freely, and asks for a model that dominates the last",
            &complete::pref_dll::search,
        )
    },
    StrategyRow {
        options: &[&options::ENGINE_NATIVE, &options::MINIMISE, &options::STRATUM],
        has_rising_bound: true,
        ..StrategyRow::complete(
            "msu1",
            "Fu and Malik: relaxes exactly one soft constraint of each core",
            &complete::msu::FuMalik::Msu1,
        )
    },
    StrategyRow {
        options: &[&options::ENGINE_NATIVE, &options::MINIMISE],
        copies: Copies::ShareCalls,
        has_rising_bound: true,
        ..StrategyRow::logging(
            "msu3",
            "One counter over the soft constraints in cores, rising from below",
            &complete::msu::msu3,
        )
    },
    StrategyRow {
        options: &[&options::ENGINE_NATIVE, &options::MINIMISE],
        copies: Copies::ShareCalls,
        has_rising_bound: true,
        ..StrategyRow::logging(
            "msu4",
            "One counter over the soft constraints in cores, held under the best cost",
            &complete::msu::msu4,
        )
    },
    StrategyRow {
        options: &[&options::ENGINE_NATIVE, &options::MINIMISE, &options::STRATUM],
        has_rising_bound: true,
        ..StrategyRow::complete(
            "wbo",
            "Relaxes at most one soft constraint of each core, the first that is violated",
            &complete::msu::FuMalik::Wbo,
        )
    },
];

impl FromStr for Variant {
    type Err = BadVariant;

    fn from_str(text: &str) -> Result<Self, BadVariant> {
        let mut parts = text.trim().split(':');
        let name = parts.next().unwrap_or_default();
        let Some(row) = TABLE.iter().find(|row| row.name == name) else {
            if NEED_HIGHS.contains(&name) {
                return Err(BadVariant(format!(
                    "{name} needs HiGHS, which this build lacks; install cmake and libclang, and build with \
                     'cargo install --locked --features mip --path .' or 'make build'"
                )));
            }
            let names: Vec<_> = TABLE.iter().map(|row| row.name).collect();
            return Err(BadVariant(format!("there is no strategy '{name}'; there are {}", names.join(", "))));
        };
        let mut variant = Self::new(row);
        let mut settings = parts.filter(|&setting| !REMOVED_SETTINGS.contains(&(name, setting)));
        settings.try_for_each(|setting| variant.set(setting))?;
        Ok(variant)
    }
}

#[test]
fn each_specialist_names_a_general_strategy() {
    for specialisation in TABLE.iter().filter_map(|row| row.specialises) {
        let general: Variant = specialisation.general.parse().unwrap();
        assert!(
            general.row().specialises.is_none() && specialisation.part > 0.0 && specialisation.part <= 1.0
        );
    }
}
