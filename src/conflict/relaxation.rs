//! Refutes sets of literals by the linear relaxation. A dual ray, checked in exact integers, names those that it needs
//! (Gleeson and Ryan). This finds conflicts that come from counting, which are very hard for clause learning.

use posse_engine::conflict_graph::ConflictGraph;
use posse_engine::lp::{Inequality, Lp, Status};
use posse_problem::{Instance, Lit};

use super::selection::Selection;

/// The work between two questions whether to stop, which is about a millisecond.
const WORK_PER_STEP: u64 = 300_000;
/// The adjacency tests that the search for cliques may use for each edge.
const TESTS_PER_EDGE: usize = 200;

pub(super) struct Relaxation {
    lp: Lp,
    /// The last set, which is fixed in the LP.
    fixed: Vec<Lit>,
    has_selected_edges: bool,
}

/// Two literals that cannot both be true, at least if the selector is.
struct Edge {
    nodes: [u32; 2],
    selector: Option<Lit>,
}

impl Relaxation {
    /// The relaxation of the constraints that `selection` leaves on. One whose numbers are too large is left out too,
    /// which only weakens it.
    pub(super) fn new(instance: &Instance, selection: &Selection) -> Self {
        let (mut lp, mut edges) = (Lp::new(instance.search_vars(), &[]), Vec::new());
        let linears = instance
            .linears()
            .iter()
            .filter(|linear| !linear.terms().iter().any(|term| selection.is_off(term.lit)));
        linears.filter_map(Inequality::from_linear).for_each(|row| lp.add_row(row));
        for clause in
            instance.clauses().iter().filter(|clause| !clause.iter().any(|&lit| selection.is_off(lit)))
        {
            let (selectors, others): (Vec<_>, Vec<_>) =
                clause.iter().map(|&lit| !lit).partition(|&lit| selection.is_selector(lit));
            match (&others[..], &selectors[..]) {
                (&[a, b], [] | [_]) => edges.push(Edge {
                    nodes: [a, b].map(|lit| lit.index() as u32),
                    selector: selectors.first().copied(),
                }),
                _ => lp.add_row(Inequality::clause(clause)),
            }
        }
        for row in cliques(instance.search_vars(), &edges) {
            lp.add_row(row);
        }
        Self { lp, fixed: Vec::new(), has_selected_edges: edges.iter().any(|edge| edge.selector.is_some()) }
    }

    /// Whether it serves for `set`. Cliques of clauses that have selectors must be found anew for each set.
    pub(super) fn suits(&self, set: &[Lit]) -> bool {
        !self.has_selected_edges || self.fixed == set
    }

    /// Some literals of `set` that cannot hold together, if the relaxation shows that before it `should_stop`. That
    /// gets the nanoseconds of work since it was last asked.
    pub(super) fn refute(
        &mut self,
        set: &[Lit],
        mut should_stop: impl FnMut(u64) -> bool,
    ) -> Option<Vec<Lit>> {
        if self.fixed != set {
            self.fixed.iter().for_each(|lit| self.lp.unfix(lit.var()));
            for &lit in set {
                self.lp.fix(lit);
            }
            self.fixed = set.to_vec();
        }
        loop {
            let before = self.lp.work();
            let status = self.lp.solve(f64::INFINITY, WORK_PER_STEP);
            let is_over = should_stop((self.lp.work() - before + 1) * Lp::NANOSECONDS_PER_WORK);
            match status {
                Status::Infeasible => break,
                Status::Paused if !is_over => {}
                _ => return None,
            }
        }
        let mut certificate = self.lp.certificate();
        certificate.terms.retain(|&(_, lit)| self.lp.is_true(lit));
        certificate.terms.sort_unstable();
        // The heaviest terms that are enough for the contradiction.
        let (mut core, mut weight) = (Vec::new(), 0);
        while certificate.bound_with(weight) != i128::MAX {
            let (more, lit) = certificate.terms.pop()?;
            weight += more;
            core.push(lit);
        }
        Some(core)
    }
}

/// At-most-one constraints that imply all `edges`. Each grows greedily from an edge that none implies yet, and holds if
/// the selectors of its edges do.
fn cliques(vars: usize, edges: &[Edge]) -> Vec<Inequality> {
    let graph = ConflictGraph::new(2 * vars, edges.iter().map(|edge| edge.nodes.into()));
    let mut selectors = vec![None; graph.arcs()];
    for &Edge { nodes: [a, b], selector } in edges {
        for arc in [graph.arc(a, b), graph.arc(b, a)].into_iter().flatten() {
            selectors[arc] = selector;
        }
    }
    let (mut is_covered, mut rows) = (vec![false; graph.arcs()], Vec::new());
    let mut tests_left = TESTS_PER_EDGE * edges.len();
    for &Edge { nodes: [a, b], .. } in edges {
        if graph.arc(a, b).is_some_and(|arc| is_covered[arc]) {
            continue;
        }
        let mut clique = vec![a, b];
        if tests_left > 0 {
            // Variables with neighbouring numbers tend to belong to one constraint of the user's.
            let mut candidates = graph.neighbours(a).to_vec();
            candidates.sort_unstable_by_key(|node| node.abs_diff(a));
            for node in candidates {
                tests_left = tests_left.saturating_sub(clique.len());
                if clique.iter().all(|&member| graph.arc(member, node).is_some()) {
                    clique.push(node);
                }
            }
        }
        let mut needed = Vec::new();
        for &from in &clique {
            for arc in clique.iter().filter_map(|&to| graph.arc(from, to)) {
                is_covered[arc] = true;
                needed.extend(selectors[arc]);
            }
        }
        needed.sort_unstable();
        needed.dedup();
        // Any false selector leaves room for all members.
        let weight = clique.len() as i64 - 1;
        let members = clique.iter().map(|&node| (1, Lit::from_index(node as usize)));
        rows.push(Inequality::at_most(
            members.chain(needed.iter().map(|&lit| (weight, lit))),
            1 + weight * needed.len() as i64,
        ));
    }
    rows
}
