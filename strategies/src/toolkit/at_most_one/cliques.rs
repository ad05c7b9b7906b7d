//! Greedy covers of a weighted graph by cliques.

use posse_problem::Int;

use crate::{Flow, Worker};

/// Edges that may be looked at to choose well; after that, choices go by degree alone.
const CAREFUL_WORK: u64 = 50_000_000;

/// An undirected graph without loops.
pub(super) struct Graph {
    neighbours: Vec<Vec<u32>>,
}

impl Graph {
    pub(super) fn new(nodes: usize, edges: &[(u32, u32)]) -> Self {
        let mut neighbours = vec![Vec::new(); nodes];
        for &(a, b) in edges {
            neighbours[a as usize].push(b);
            neighbours[b as usize].push(a);
        }
        for list in &mut neighbours {
            list.sort_unstable();
            list.dedup();
        }
        Self { neighbours }
    }

    /// Cliques of two or more nodes, each with a weight, that together take no more from any node
    /// than its weight.
    pub(super) fn cover(&self, weights: Vec<Int>, worker: &Worker) -> Flow<Vec<(Vec<u32>, Int)>> {
        let nodes = weights.len();
        let mut cover =
            Cover { graph: self, weights, is_candidate: vec![false; nodes], links: vec![0; nodes], work: 0 };
        let mut order: Vec<_> = (0..nodes as u32).collect();
        order.sort_by_key(|&node| self.around(node).len());
        let mut cliques = Vec::new();
        for seed in order {
            let mut clique = vec![seed];
            while !cover.weights[seed as usize].is_zero() {
                let before = cover.work;
                cover.extend(&mut clique);
                worker.spend(cover.work - before + (clique.len() * self.around(seed).len()) as u64)?;
                if clique.len() < 2 {
                    break;
                }
                cliques.push((clique.clone(), cover.take(&mut clique)));
            }
        }
        Ok(cliques)
    }

    fn around(&self, node: u32) -> &[u32] {
        &self.neighbours[node as usize]
    }
}

struct Cover<'a> {
    graph: &'a Graph,
    /// What is left of each node.
    weights: Vec<Int>,
    is_candidate: Vec<bool>,
    /// For each candidate, how many of its neighbours are candidates.
    links: Vec<u32>,
    work: u64,
}

impl Cover<'_> {
    /// Takes the least weight in `clique` off all its nodes, and drops those that have none left.
    fn take(&mut self, clique: &mut Vec<u32>) -> Int {
        let least =
            clique.iter().map(|&node| &self.weights[node as usize]).min().cloned().unwrap_or_default();
        clique.retain(|&node| {
            self.weights[node as usize] -= &least;
            !self.weights[node as usize].is_zero()
        });
        least
    }

    /// Makes `clique` maximal, always adding the candidate that keeps the most others.
    fn extend(&mut self, clique: &mut Vec<u32>) {
        let mut candidates = self.graph.around(clique[0]).to_vec();
        candidates.retain(|&node| !self.weights[node as usize].is_zero());
        for &member in &clique[1..] {
            candidates.retain(|node| self.graph.around(member).binary_search(node).is_ok());
        }
        while !candidates.is_empty() {
            self.count_links(&candidates);
            let best = candidates.iter().rev().max_by_key(|&&node| self.links[node as usize]);
            let Some(&best) = best else { break };
            clique.push(best);
            candidates.retain(|node| self.graph.around(best).binary_search(node).is_ok());
        }
    }

    fn count_links(&mut self, candidates: &[u32]) {
        if self.work > CAREFUL_WORK {
            return;
        }
        for &node in candidates {
            self.is_candidate[node as usize] = true;
        }
        for &node in candidates {
            let around = self.graph.around(node);
            self.work += around.len() as u64;
            self.links[node as usize] =
                around.iter().filter(|&&other| self.is_candidate[other as usize]).count() as u32;
        }
        for &node in candidates {
            self.is_candidate[node as usize] = false;
        }
    }
}
