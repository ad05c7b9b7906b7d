//! The strategies that other strategies run in nested searches. Each is spelt as on the command line.

use crate::heuristic::lns::{FirstSolver, Lns};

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
    ],
    heuristic: "polosat",
};
