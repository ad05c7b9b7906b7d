//! A conflict graph, whose edges join nodes that exclude each other, and the greedy search for a clique in it.

/// An undirected graph in compressed sparse rows.
pub struct ConflictGraph {
    /// By node: where its neighbours start. One more entry marks the end of the last node's.
    starts: Vec<usize>,
    /// The sorted neighbours of each node. A position in this array identifies an arc: one direction of an edge.
    neighbours: Vec<u32>,
}

/// A node that is adjacent to every member of a clique.
#[derive(Clone, Copy)]
pub struct Candidate {
    /// The node.
    pub node: u32,
    /// The total score of the arcs from the members to the node.
    pub score: u32,
}

impl ConflictGraph {
    /// A graph on the nodes `0..nodes`. An edge may be listed several times and in either direction.
    pub fn new(nodes: usize, edges: impl IntoIterator<Item = (u32, u32)>) -> Self {
        let mut arcs: Vec<_> = edges.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]).collect();
        arcs.sort_unstable();
        arcs.dedup();
        let starts = (0..=nodes as u32).map(|node| arcs.partition_point(|arc| arc.0 < node)).collect();
        Self { starts, neighbours: arcs.iter().map(|arc| arc.1).collect() }
    }

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of arcs, which is twice the number of edges.
    pub fn arcs(&self) -> usize {
        self.neighbours.len()
    }

    /// The neighbours of `node`, in increasing order.
    pub fn neighbours(&self, node: u32) -> &[u32] {
        &self.neighbours[self.starts[node as usize]..self.starts[node as usize + 1]]
    }

    /// The index of the arc between two nodes, if they are adjacent.
    pub fn arc(&self, from: u32, to: u32) -> Option<usize> {
        Some(self.starts[from as usize] + self.neighbours(from).binary_search(&to).ok()?)
    }

    /// Extends `clique` greedily by some of `nodes`. In each step `choose` sees those that are adjacent to all
    /// members, and returns the one to add, or `None` to stop. Returns the number of adjacency tests.
    pub fn extend_clique(
        &self,
        clique: &mut Vec<u32>,
        nodes: impl Iterator<Item = u32>,
        arc_score: impl Fn(usize) -> u32,
        mut choose: impl FnMut(&[Candidate]) -> Option<u32>,
    ) -> usize {
        let mut candidates: Vec<_> = nodes.map(|node| Candidate { node, score: 0 }).collect();
        let (mut tested_members, mut tests) = (0, 0);
        loop {
            for &member in &clique[tested_members..] {
                tests += candidates.len();
                candidates.retain_mut(|candidate| {
                    let arc = self.arc(member, candidate.node);
                    candidate.score += arc.map_or(0, &arc_score);
                    arc.is_some()
                });
            }
            tested_members = clique.len();
            let Some(node) = choose(&candidates) else { return tests };
            clique.push(node);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn greedy_cliques_are_maximal() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100 {
            let pairs = (0..12).flat_map(|a| (0..a).map(move |b| (a, b)));
            let edges: Vec<_> = pairs.filter(|_| rng.u8(..3) > 0).collect();
            let mut clique = vec![rng.u32(..12)];
            let choose = |candidates: &[Candidate]| rng.choice(candidates).map(|candidate| candidate.node);
            ConflictGraph::new(12, edges.clone()).extend_clique(&mut clique, 0..12, |_| 0, choose);
            for node in 0..12 {
                let is_adjacent =
                    |&other: &u32| other == node || edges.contains(&(node.max(other), node.min(other)));
                assert_eq!(clique.contains(&node), clique.iter().all(is_adjacent));
            }
        }
    }
}
