//! Which literals the binary clauses forbid to be true together.

use posse_engine::conflict_graph::ConflictGraph;
use posse_problem::{Clauses, Lit};

/// The conflict graph on literals. Two are adjacent if a binary clause forbids them to be true together.
pub(crate) struct BinaryConflicts(pub(crate) ConflictGraph);

impl BinaryConflicts {
    pub(crate) fn new(vars: usize, clauses: &Clauses) -> Self {
        let binary = clauses.iter().filter(|clause| clause.len() == 2);
        Self(ConflictGraph::new(2 * vars, binary.map(|clause| (node(!clause[0]), node(!clause[1])))))
    }

    /// Whether `a` and `b` cannot both be true.
    pub(crate) fn excludes(&self, a: Lit, b: Lit) -> bool {
        self.0.arc(node(a), node(b)).is_some()
    }
}

fn node(lit: Lit) -> u32 {
    lit.index() as u32
}
