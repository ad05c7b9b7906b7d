//! Greedy covers of a node-weighted conflict graph by cliques.

use posse_engine::conflict_graph::{Candidate, ConflictGraph};
use posse_problem::Int;

use crate::{Flow, Worker};

/// After this many edges have been visited, the candidates' degrees are no longer updated.
const MAX_DEGREE_WORK: u64 = 50_000_000;

/// Cliques of two or more nodes, each with a weight. The weights of the cliques that contain a node sum to at most
/// the node's weight.
pub(super) fn weighted_cover(
    graph: &ConflictGraph,
    mut weights: Vec<Int>,
    worker: &Worker,
) -> Flow<Vec<(Vec<u32>, Int)>> {
    let nodes = graph.nodes();
    let mut rule =
        MaxDegreeRule { graph, is_candidate: vec![false; nodes], degrees: vec![0; nodes], work: 0 };
    let mut order: Vec<_> = (0..nodes as u32).collect();
    order.sort_by_key(|&node| graph.neighbours(node).len());
    let mut cliques = Vec::new();
    for seed in order {
        let (mut clique, neighbours) = (vec![seed], graph.neighbours(seed));
        while !weights[seed as usize].is_zero() {
            let before = rule.work;
            let with_weight = neighbours.iter().copied().filter(|&node| !weights[node as usize].is_zero());
            graph.extend_clique(&mut clique, with_weight, |_| 0, |candidates| rule.choose(candidates));
            worker.spend(rule.work - before + (clique.len() * neighbours.len()) as u64)?;
            if clique.len() < 2 {
                break;
            }
            cliques.push((clique.clone(), subtract_min_weight(&mut clique, &mut weights)));
        }
    }
    Ok(cliques)
}

/// Subtracts the smallest weight in `clique` from all its nodes, and removes those that have no weight left.
fn subtract_min_weight(clique: &mut Vec<u32>, weights: &mut [Int]) -> Int {
    let min_weight = clique.iter().map(|&node| &weights[node as usize]).min().cloned().unwrap_or_default();
    clique.retain(|&node| {
        weights[node as usize] -= &min_weight;
        !weights[node as usize].is_zero()
    });
    min_weight
}

/// Chooses the candidate that is adjacent to the most other candidates, so that the clique can grow large.
struct MaxDegreeRule<'a> {
    graph: &'a ConflictGraph,
    is_candidate: Vec<bool>,
    /// By candidate: how many of its neighbours are candidates.
    degrees: Vec<u32>,
    work: u64,
}

impl MaxDegreeRule<'_> {
    fn choose(&mut self, candidates: &[Candidate]) -> Option<u32> {
        let nodes = candidates.iter().map(|candidate| candidate.node);
        if self.work <= MAX_DEGREE_WORK {
            nodes.clone().for_each(|node| self.is_candidate[node as usize] = true);
            for node in nodes.clone() {
                let neighbours = self.graph.neighbours(node);
                self.work += neighbours.len() as u64;
                self.degrees[node as usize] =
                    neighbours.iter().filter(|&&other| self.is_candidate[other as usize]).count() as u32;
            }
            nodes.clone().for_each(|node| self.is_candidate[node as usize] = false);
        }
        nodes.rev().max_by_key(|&node| self.degrees[node as usize])
    }
}
