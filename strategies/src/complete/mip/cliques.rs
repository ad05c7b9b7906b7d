//! Merges binary clauses into cliques: sets of literals of which at most one is true.
//!
//! Setting every variable to one half satisfies the relaxation of all binary clauses, but not that of a clique. Each
//! clause that is not yet covered starts a clique, which grows by the literal that covers the most other clauses.

use posse_engine::conflict_graph::Candidate;
use posse_problem::{Clauses, Lit};

use crate::toolkit::lp::BinaryConflicts;
use crate::{Flow, Worker};

/// The adjacency tests that are allowed for each arc, and in addition. Clauses that remain afterwards stay binary.
const WORK_PER_ARC: usize = 20;
const BASE_WORK: usize = 5_000_000;

/// Cliques that together contain every edge.
pub(super) fn edge_cover(BinaryConflicts(graph): &BinaryConflicts, worker: &Worker) -> Flow<Clauses> {
    let budget = worker.usual_or_shrunk(BASE_WORK + WORK_PER_ARC * graph.arcs(), 30);
    let (mut cliques, mut is_covered, mut work) = (Clauses::default(), vec![false; graph.arcs()], 0);
    let arcs = (0..graph.nodes() as u32).flat_map(|a| graph.neighbours(a).iter().map(move |&b| (a, b)));
    for (arc, (a, b)) in arcs.enumerate() {
        if is_covered[arc] {
            continue;
        }
        worker.checkpoint()?;
        let mut clique = vec![a, b];
        if work < budget {
            // A literal that covers no new edge makes the row stronger but also longer. Such literals are only
            // added while the cliques are shorter in total than the binary clauses.
            let min_score = u32::from(cliques.lits().len() > graph.arcs());
            let choose = |candidates: &[Candidate]| {
                let best = candidates.iter().rev().max_by_key(|candidate| candidate.score)?;
                (best.score >= min_score).then_some(best.node)
            };
            let nodes = std::cmp::min_by_key(graph.neighbours(a), graph.neighbours(b), |list| list.len());
            let is_new = |arc: usize| u32::from(!is_covered[arc]);
            work += graph.extend_clique(&mut clique, nodes.iter().copied(), is_new, choose);
        }
        for &from in &clique {
            clique.iter().filter_map(|&to| graph.arc(from, to)).for_each(|arc| is_covered[arc] = true);
        }
        cliques.push(&clique.iter().map(|&node| Lit::from_index(node as usize)).collect::<Vec<_>>());
    }
    Ok(cliques)
}
