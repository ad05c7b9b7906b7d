//! The strategies that other strategies run in nested searches. Each is spelt as on the command line.

use super::TABLE;
use crate::complete::kernel::KernelSearch;
use crate::exchange::Query;
use crate::heuristic::lns::{FirstSolver, Lns};
use crate::worker::{StrategyRow, Variant};

/// Kernel search with its subsolver.
pub(super) const KERNEL: KernelSearch = KernelSearch { subsolver: "cutting-planes:lp=always" };

/// Large-neighbourhood search with its subsolvers.
pub(super) const LNS: Lns = Lns {
    first_solvers: &[
        FirstSolver { spelling: "local-search", share: 1, share_with_linears: 1 },
        FirstSolver { spelling: "cutting-planes", share: 1, share_with_linears: 4 },
        FirstSolver { spelling: "polosat", share: 4, share_with_linears: 4 },
    ],
    exact_for_clauses: "oll:engine=native",
    exact_for_linears: "cutting-planes",
    other_exact: &[
        "maxcdcl",
        "cutting-planes:lp=always",
        "linear:engine=native",
        "maxsatz",
        "hitting-set:optimiser=native",
        "meet-in-the-middle",
    ],
    heuristic: "polosat",
    replacement,
};

/// The specialist that gets all the time of `general` on `query`, if there is one.
fn replacement(general: &Variant, query: &Query) -> Option<Variant> {
    let replaces = |row: &&StrategyRow| {
        row.specialises
            .is_some_and(|it| it.general == general.row().name && it.part >= 1.0 && (it.suits)(query))
    };
    TABLE.iter().find(replaces).map(Variant::new)
}

#[test]
fn a_specialist_replaces_a_subsolver_only_where_it_suits() {
    let name = |general: &str, text| {
        let query = Query::cheapest(crate::worker::testing::parse_instance(text));
        replacement(&general.parse().unwrap(), &query).map(|variant| variant.row().name)
    };
    let (edge, triple) = ("h -1 -2 0\n2 1 0\n3 2 0\n", "h -1 -2 3 0\n2 1 0\n3 2 0\n");
    assert_eq!(
        [name("maxsatz", edge), name("maxsatz", triple), name("oll", edge)],
        [Some("packing"), None, None]
    );
}
