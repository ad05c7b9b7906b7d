//! A cover of the whole graph with few cliques, by Culberson's iterated greedy colouring of the complement graph.
//!
//! All vertices of a clique have the same weight. A round puts each vertex into the first clique that it fits. It
//! takes the vertices clique by clique, so it never makes more cliques than the round before.

use std::cmp::Reverse;

use fastrand::Rng;

use super::{PackingNode, contains, intersect};
use crate::Flow;
use crate::toolkit::branch_and_bound::{SearchContext, Weight};

/// The search stops after this many rounds without an improvement.
const MOST_IDLE_ROUNDS: usize = 300;

/// A partition of the vertices of positive weight into cliques.
pub(super) struct Cover {
    pub(super) cliques: Vec<Vec<usize>>,
    /// For each clique, the set of the vertices that are adjacent to all its members.
    common_neighbours: Vec<u64>,
    idle_rounds: usize,
    rng: Rng,
}

impl Cover {
    /// Starts with one clique for each vertex.
    pub(super) fn new(packing: &PackingNode, seed: u64) -> Self {
        let vertices = packing.vertices.iter().filter(|&&vertex| packing.weights[vertex] > 0);
        Self {
            cliques: vertices.map(|&vertex| vec![vertex]).collect(),
            common_neighbours: Vec::new(),
            idle_rounds: 0,
            rng: Rng::with_seed(seed),
        }
    }

    /// The weight of each clique's vertices, which is the most that it can add to an independent set.
    pub(super) fn weights(&self, packing: &PackingNode) -> impl Iterator<Item = Weight> {
        self.cliques.iter().map(|clique| packing.weights[clique[0]])
    }

    /// Runs rounds for about `work`. Returns true if the number of cliques has fallen.
    pub(super) fn refine(
        &mut self,
        packing: &PackingNode,
        mut work: usize,
        context: &mut SearchContext,
    ) -> Flow<bool> {
        let first = self.cliques.len();
        while work > 0 && self.idle_rounds < MOST_IDLE_ROUNDS {
            let before = self.cliques.len();
            self.cover_greedily(packing);
            self.idle_rounds = if self.cliques.len() < before { 0 } else { self.idle_rounds + 1 };
            self.reorder();
            let spent = packing.vertices.len() * (self.cliques.len() / 4 + packing.words);
            work = work.saturating_sub(spent);
            context.spend(spent)?;
        }
        Ok(self.cliques.len() < first)
    }

    fn cover_greedily(&mut self, packing: &PackingNode) {
        self.common_neighbours.clear();
        for vertex in std::mem::take(&mut self.cliques).into_iter().flatten() {
            let neighbours = packing.neighbours(vertex);
            let mut existing = self.cliques.iter_mut().zip(self.common_neighbours.chunks_mut(packing.words));
            let has_same_weight = |clique: &[usize]| packing.weights[clique[0]] == packing.weights[vertex];
            if let Some((clique, common_neighbours)) = existing.find(|(clique, common_neighbours)| {
                contains(common_neighbours, vertex) && has_same_weight(clique)
            }) {
                clique.push(vertex);
                intersect(common_neighbours, neighbours);
            } else {
                self.cliques.push(vec![vertex]);
                self.common_neighbours.extend_from_slice(neighbours);
            }
        }
    }

    fn reorder(&mut self) {
        match self.rng.u8(..3) {
            0 => self.cliques.reverse(),
            1 => self.cliques.sort_by_key(|clique| Reverse(clique.len())),
            _ => self.rng.shuffle(&mut self.cliques),
        }
    }
}
