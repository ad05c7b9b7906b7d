//! Refutes sets of literals by the linear relaxation. A dual ray, checked in exact integers, names those that it needs
//! (Gleeson and Ryan). This finds conflicts that come from counting, which are very hard for clause learning.

use posse_engine::conflict_graph::ConflictGraph;
use posse_engine::lp::{Inequality, Lp, Status};
use posse_problem::{Instance, Lit};

/// The work between two questions whether to stop, which is about a millisecond.
const WORK_PER_STEP: u64 = 300_000;
/// The adjacency tests that the search for cliques may use for each clause.
const TESTS_PER_CLAUSE: usize = 200;

pub(super) struct Relaxation {
    lp: Lp,
    /// The last set, which is fixed in the LP.
    fixed: Vec<Lit>,
}

impl Relaxation {
    /// A constraint whose numbers are too large is left out, which only weakens the relaxation.
    pub(super) fn new(instance: &Instance) -> Self {
        let mut lp = Lp::new(instance.search_vars(), &[]);
        let others = instance.clauses().iter().filter(|clause| clause.len() != 2).map(Inequality::clause);
        let linears = instance.linears().iter().filter_map(Inequality::from_linear);
        for row in linears.chain(others).chain(cliques(instance)) {
            lp.add_row(row);
        }
        Self { lp, fixed: Vec::new() }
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

/// At-most-one constraints that imply all binary clauses. Each grows greedily from a clause that none implies yet.
fn cliques(instance: &Instance) -> Vec<Inequality> {
    let binary = instance.clauses().iter().filter(|clause| clause.len() == 2);
    let edges = binary.map(|clause| ((!clause[0]).index() as u32, (!clause[1]).index() as u32));
    let graph = ConflictGraph::new(2 * instance.search_vars(), edges.clone());
    let (mut is_covered, mut rows) = (vec![false; graph.arcs()], Vec::new());
    let mut tests_left = TESTS_PER_CLAUSE * instance.clauses().len();
    for (a, b) in edges {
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
        for arc in clique
            .iter()
            .flat_map(|&from| clique.iter().filter_map(|&to| graph.arc(from, to)).collect::<Vec<_>>())
        {
            is_covered[arc] = true;
        }
        rows.push(Inequality::at_most_one(
            &clique.iter().map(|&node| Lit::from_index(node as usize)).collect::<Vec<_>>(),
        ));
    }
    rows
}
